"""How a family of problems declares itself.

Each folder of this package whose `family.py` has a `FAMILY` is one. The command line, job files, studies
and reports are built from these declarations. They name their code as text, and import none of it, since
`colony --help` reads them all.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, Literal

import problems
from problems.errors import InputError, quote
from problems.lazy import resolve


@dataclass(frozen=True)
class ReadOption:
    """An argument of `load`, a flag of the command line, and a key of job and study files."""

    name: str
    annotation: Any
    """The type of its value. `bool` makes a flag, and `list[str]` a repeatable option."""
    help: str
    metavar: str = ""
    is_file: bool = False
    """Whether it names an input, which a job file gives from its own folder."""
    decides: bool = False
    """Whether it makes a table this family's."""


@dataclass(frozen=True)
class Generator:
    function: str
    """`module:function`, from the text after the colon and the `Options` to an instance."""
    example: str


@dataclass(frozen=True)
class Family:
    kinds: tuple[str, ...]
    """The `Problem.kind`s that it provides."""
    restore: str
    """`module:function`, from a name and the arrays of `to_arrays` to the instance."""
    formats: tuple[str, ...] = ()
    """The names of the file formats that it reads."""
    reader: str | None = None
    """A module with `recognise(text) -> Match` and `read(text, options) -> Problem`."""
    generators: Mapping[str, Generator] = field(default_factory=dict)
    options: tuple[ReadOption, ...] = ()
    export: str | None = None
    """`module:function`, from a generated instance and a file's name to the text of that file."""
    samples: str | None = None
    """`module:function` that gives small instances, which between them need the family's usual kernels."""
    listed_as: str = "the items in order, counted from 0"
    """What a solution's numbers are, for wherever one is shown."""
    draw: str | None = None
    """`module:function`, from an instance and a solution to a `Drawing` for the report."""
    draw_in_text: str | None = None
    """`module:function`, from a solution to the lines that show it in a terminal."""


@cache
def families() -> tuple[Family, ...]:
    """By name, and those that have neither files nor generators last."""
    folders = sorted(
        path.parent.name for root in problems.__path__ for path in Path(root).glob("*/family.py")
    )
    found = (resolve(f"problems.{folder}.family:FAMILY") for folder in folders)
    return tuple(sorted(found, key=lambda family: not (family.formats or family.generators)))


def family_of(kind: str) -> Family:
    for family in families():
        if kind in family.kinds:
            return family
    raise InputError(f"unknown kind of problem {quote(kind)}")


def generators() -> dict[str, Generator]:
    return {name: generator for family in families() for name, generator in family.generators.items()}


def read_options() -> dict[str, ReadOption]:
    """Families may share an option, if they declare it alike."""
    found: dict[str, ReadOption] = {}
    for option in (option for family in families() for option in family.options):
        if found.setdefault(option.name, option) != option:
            raise TypeError(f"two families declare the option {option.name!r} differently")
    return found


def file_options() -> list[str]:
    return [name for name, option in read_options().items() if option.is_file]


TABLE = ReadOption(
    "table",
    Literal["xy", "latlon", "matrix", "long"],
    "What a table holds: xy, latlon, matrix or long.",
    "KIND",
)
NO_ROAD = ReadOption("no_road", float, "The distance that stands for no road, such as 0.", "VALUE")
