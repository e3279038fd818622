"""Turns a PROBLEM argument into an instance, by asking the families."""

import os
import re
from importlib import import_module
from typing import Any

from problems.errors import InputError
from problems.family import families, family_of, generators
from problems.lazy import resolve
from problems.problem import Arrays, Problem
from problems.reading.containers import read_source, split_part
from problems.reading.match import Match
from problems.reading.options import Options


def load(source: str | os.PathLike[str], **options: Any) -> Problem:
    """The problem in an instance file, from a generator (`costas:18`), or named by `module:name`.

    `options` are the command line's options for reading a problem, such as `colors` for a graph.
    """
    source, given = os.fspath(source), Options(**options)
    named = re.fullmatch(r"(.+?):([^/\\]*)", source)
    if named and not os.path.exists(split_part(source)[0]):
        problem = _named(named[1], named[2], given)
    elif source.lower() in generators() and not os.path.exists(source):
        problem = _named(source, "", given)  # Refused, with an example of its argument.
    else:
        problem = _read(source, given)
    for name in given.unused:
        raise InputError(f"{source}: the option {name!r} does not apply to this problem")
    return problem


def source_file(source: str) -> str:
    """The file that a PROBLEM or a table is read from, if there is one."""
    module, colon, _ = source.rpartition(":")
    if os.path.exists(path := split_part(source)[0]) or not colon:
        return path
    return os.path.expanduser(module) if module.endswith(".py") else module.replace(".", "/") + ".py"


def restore(kind: str, name: str, arrays: Arrays) -> Problem:
    """The problem that `to_arrays` stored."""
    return resolve(family_of(kind).restore)(name, arrays)


def format_instance(problem: Problem, path: str | None) -> str:
    """The text of an instance file, in the format that the extension of `path` names."""
    if (export := family_of(problem.kind).export) is None:
        able = " and ".join(
            f"{name}:" for family in families() if family.export for name in family.generators
        )
        raise InputError(f"{problem.name} cannot be written as a file; {able} can")
    return resolve(export)(problem, path)


def _named(head: str, argument: str, options: Options) -> Problem:
    if generator := generators().get(head.lower()):
        return resolve(generator.function)(argument, options)
    if not argument.isidentifier():
        known = ", ".join(f"{name}:" for name in generators())
        raise InputError(f"{head}:{argument}: no such file or generator; the generators are {known}")
    return resolve("problems.custom.formats:import_problem")(head, argument)


def _read(path: str, options: Options) -> Problem:
    text = read_source(path)
    readers = [(import_module(family.reader), family) for family in families() if family.reader]
    match, reader = max(((reader.recognise(text), reader) for reader, _ in readers), key=lambda pair: pair[0])
    if match <= Match.TABLE:
        for other, family in readers:
            if any(
                each.decides and options.unused.get(each.name, False) is not False for each in family.options
            ):
                return other.read(text, options)
    if not match:
        formats = ", ".join(name for family in families() for name in family.formats)
        raise text.error(text.first_line, f"not a format that Colony reads ({formats})")
    return reader.read(text, options)
