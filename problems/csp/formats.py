"""Constraint problems from files, generators and run directories."""

import json
import re
from contextlib import suppress

from problems.csp import dimacs, model_rb
from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.domains import Labels
from problems.csp.graph import Graph
from problems.csp.graph_tables import read_graph
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.reading.reader import read_model
from problems.csp.network import Network
from problems.csp.queens import Queens
from problems.csp.sat import Sat
from problems.csp.xcsp3.document import parse
from problems.csp.xcsp3.instance import NamedCsp
from problems.csp.xcsp3.reader import read_binary
from problems.csp.xcsp3.variables import Variables
from problems.csp.xcsp3.walk import check_root
from problems.errors import InputError
from problems.garbage import without_collection
from problems.problem import Arrays, Problem
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text
from problems.tables.files import SUFFIXES
from problems.tables.pairs import is_edge_list
from problems.tables.sheet import Sheet

_SUFFIXES = {".xml": "xcsp3", ".xcsp3": "xcsp3", ".cnf": "dimacs", ".csp": "model-rb"}
_SUFFIXES |= dict.fromkeys((".col", ".edges", ".edgelist"), "graph")


def _format_by_content(text: Text) -> str | None:
    head = Text(text.path, text.head)
    if head.content.lstrip().startswith(("<?", "<!", "<instan")):
        return "xcsp3"
    first = next(head.without_lines("[c#]").lines(), (1, ""))[1]
    if head.find_line(dimacs.SIGNATURE) or (text.suffix == ".col" and re.match(r"(?i)p\s|e\s+\S+\s", first)):
        return "dimacs"
    return "model-rb" if head.find_line(model_rb.SIGNATURE) else None


def recognise(text: Text) -> Match:
    if _format_by_content(text):
        return Match.CONTENT
    if text.suffix in _SUFFIXES:
        # An edge list may be a QAP's flows too.
        return Match.TABLE if text.suffix.startswith(".edge") else Match.EXTENSION
    with suppress(InputError):
        if text.suffix in (*SUFFIXES, ".txt") and is_edge_list(Sheet(text)):
            return Match.TABLE
    return Match.NONE


def read(text: Text, options: Options) -> Problem:
    options.take("graph")
    found = _format_by_content(text) or _SUFFIXES.get(text.suffix, "graph")
    if found == "dimacs":
        return dimacs.read_dimacs(text, options)
    if found == "graph":
        return Colouring.from_graph(read_graph(text), options.take("colors"), name=text.stem)
    return read_xcsp3(text) if found == "xcsp3" else model_rb.read_model_rb(text)


@without_collection()
def read_xcsp3(text: Text) -> Problem:
    root = parse(text)
    with text.blame(root.line):
        check_root(root)
        return read_binary(text, root) or read_model(text, root)


def restore(name: str, arrays: Arrays) -> Problem:
    if "model" in arrays:
        return ConstraintModel.restore(name, arrays)
    if "queens" in arrays:
        return Queens(int(arrays["queens"]))
    if "edges" in arrays:
        colors = int(arrays["colors"]) if "colors" in arrays else None
        return Colouring.from_graph(Graph.from_arrays(arrays), colors, name=name)
    if "literals" in arrays:
        variables, empty = int(arrays["variables"]), int(arrays["empty_clauses"])
        return Sat(variables, arrays["starts"], arrays["literals"], empty, name)
    network = Network(**{key: arrays[key] for key in Network._fields if key in arrays})
    if "declarations" in arrays:
        return NamedCsp(network, name, Variables.restore(arrays["declarations"]))
    labels = Labels(*json.loads(arrays["labels"].tobytes())) if "labels" in arrays else None
    return BinaryCsp(network, name, float(arrays["kappa"]) if "kappa" in arrays else None, labels)
