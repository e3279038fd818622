"""Constraint problems from files, generators and run directories."""

from problems.csp import dimacs, model_rb
from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.instance import Csp
from problems.csp.network import Network
from problems.csp.queens import Queens
from problems.csp.sat import Sat
from problems.csp.xcsp3.instance import NamedCsp
from problems.csp.xcsp3.reader import read_xcsp3
from problems.csp.xcsp3.variables import Variables
from problems.problem import Arrays
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text

_SUFFIXES = {".xml": "xcsp3", ".xcsp3": "xcsp3", ".col": "dimacs", ".cnf": "dimacs", ".csp": "model-rb"}


def _format_by_content(text: Text) -> str | None:
    head = Text(text.path, text.head)
    if head.content.lstrip().startswith(("<?", "<!", "<instan")):
        return "xcsp3"
    if head.find_line(dimacs.SIGNATURE):
        return "dimacs"
    return "model-rb" if head.find_line(model_rb.SIGNATURE) else None


def recognise(text: Text) -> Match:
    if _format_by_content(text):
        return Match.CONTENT
    return Match.EXTENSION if text.suffix in _SUFFIXES else Match.NONE


def read(text: Text, options: Options) -> Csp:
    found = _format_by_content(text) or _SUFFIXES[text.suffix]
    if found == "dimacs":
        return dimacs.read_dimacs(text, options)
    return read_xcsp3(text) if found == "xcsp3" else model_rb.read_model_rb(text)


def restore(name: str, arrays: Arrays) -> Csp:
    if "queens" in arrays:
        return Queens(int(arrays["queens"]))
    if "colors" in arrays:
        return Colouring(int(arrays["vertices"]), arrays["edges"], int(arrays["colors"]), name)
    if "literals" in arrays:
        variables, empty = int(arrays["variables"]), int(arrays["empty_clauses"])
        return Sat(variables, arrays["starts"], arrays["literals"], empty, name)
    network = Network(**{key: arrays[key] for key in Network._fields if key in arrays})
    if "declarations" in arrays:
        return NamedCsp(network, name, Variables.restore(arrays["declarations"]))
    return BinaryCsp(network, name, float(arrays["kappa"]) if "kappa" in arrays else None)
