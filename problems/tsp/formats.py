"""Travelling salesman problems from files and run directories."""

import json

from problems.options import Options
from problems.problem import Arrays
from problems.text import Text
from problems.tsp.instance import Tsp
from problems.tsp.sections import is_tsplib
from problems.tsp.tsplib import read_tsplib

KINDS = ("tsp",)
GENERATORS: dict[str, object] = {}


def recognise(text: Text) -> int:
    return 3 if is_tsplib(text) else 0


def read(text: Text, options: Options) -> Tsp:
    return read_tsplib(text, bool(options.take("open")), options.take("start"), options.take("end"))


def restore(name: str, arrays: Arrays) -> Tsp:
    parts = {key: arrays[key] for key in ("points", "matrix", "fixed_edges") if key in arrays}
    return Tsp(name=name, **parts, **json.loads(arrays["keywords"].tobytes()))
