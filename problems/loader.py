"""Turns a PROBLEM argument into an instance.

Each folder of this package that has a `formats` module is a family of problems. The module has:

    KINDS                       the `Problem.kind`s that it provides
    GENERATORS                  {name: function(argument, options)} for `name:argument`
    recognise(text)             0 not ours, 1 perhaps, 2 our extension, 3 our content
    read(text, options)         the instance
    restore(name, arrays)       the instance that `to_arrays` stored

A family without files leaves out `recognise` and `read`.
"""

import os
import re
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.errors import InputError, quote
from problems.lazy import resolve
from problems.options import Options
from problems.problem import Arrays, Problem
from problems.text import read_text


def _families() -> list[ModuleType]:
    folders = sorted(path.parent.name for path in Path(__file__).parent.glob("*/formats.py"))
    return [import_module(f"problems.{folder}.formats") for folder in folders]


def load(source: str | os.PathLike[str], **options: Any) -> Problem:
    """The problem in an instance file, from a generator (`costas:18`), or named by `module:name`.

    Options: `colors` for a graph; `open`, `start`, `end` and `table` for a travelling salesman.
    """
    source, given = os.fspath(source), Options(**options)
    named = re.fullmatch(r"(.+?):([^/\\]*)", source)
    if named and not os.path.exists(source):
        problem = _named(named[1], named[2], given)
    elif source.lower() in generator_names() and not os.path.exists(source):
        problem = _named(source, "", given)  # Refused, with an example of its argument.
    else:
        problem = _read(source, given)
    for name in given.unused:
        raise InputError(f"{source}: the option {name!r} does not apply to this problem")
    return problem


def restore(kind: str, name: str, arrays: Arrays) -> Problem:
    """The problem that `to_arrays` stored."""
    for family in _families():
        if kind in family.KINDS:
            return family.restore(name, arrays)
    raise InputError(f"unknown kind of problem {quote(kind)}")


def generator_names() -> list[str]:
    return [name for family in _families() for name in family.GENERATORS]


def _named(head: str, argument: str, options: Options) -> Problem:
    for family in _families():
        if head.lower() in family.GENERATORS:
            return family.GENERATORS[head.lower()](argument, options)
    if not argument.isidentifier():
        known = ", ".join(f"{name}:" for name in generator_names())
        raise InputError(f"{head}:{argument}: no such file or generator; the generators are {known}")
    return resolve("problems.custom.formats:import_problem")(head, argument)


def _read(path: str, options: Options) -> Problem:
    text = read_text(path)
    readers = [(family.recognise(text), family) for family in _families() if hasattr(family, "recognise")]
    confidence, family = max(readers, key=lambda reader: reader[0])
    if not confidence:
        formats = "QAPLIB, TSPLIB, CSV, XCSP3, Model RB, DIMACS .col and .cnf"
        raise text.error(text.first_line, f"not a format that Colony reads ({formats})")
    return family.read(text, options)
