"""Colourings in files: DIMACS's `l` lines, a table by name, or a plain list. Colours count from 1."""

import numpy as np

from problems.csp.dimacs_solutions import by_item, stated_cost
from problems.csp.graph import Graph
from problems.csp.instance import listed_values
from problems.errors import quote
from problems.problem import Array, SolutionFile, as_integers
from problems.reading.text import Text
from problems.tables.matrix import label
from problems.tables.names import as_cell, format_columns, has_columns, places_by_cell, read_columns

_COLUMNS = ("vertex", "color")


def format_colouring(graph: Graph, colours: Array) -> str:
    numbers = list(map(str, (colours + 1).tolist()))
    if graph.delimiter:
        return format_columns(
            {"vertex": list(map(as_cell, graph.labels())), "color": numbers}, graph.delimiter
        )
    cost = len(graph.conflicts(colours))
    claim = [] if cost else [f"s col {len(np.unique(colours))}"]
    labels = (f"l {vertex} {colour}" for vertex, colour in enumerate(numbers, graph.base))
    return "\n".join([f"c cost {cost}", *claim, *labels, ""])


def read_colouring(graph: Graph, text: Text, most: int | None) -> SolutionFile:
    """With the `most` colours that are allowed, the cost counts conflicts, and else colours."""
    body, from_one = text.without_lines(r"[cs#]"), False
    if has_columns(text, *_COLUMNS):
        return SolutionFile(_read_table(graph, text, most))
    if body.find_line(r"l\s"):
        colours = _read_labels(graph, body, most)
    else:
        with body.blame(body.first_line):
            colours = as_integers(listed_values(body), graph.size)
        from_one = 0 not in colours and (most is None or most in colours)
        for colour in (colours.min(), colours.max()):
            _colour(body, body.first_line, int(colour), most, int(from_one))
        colours = colours - from_one
    found = text.find_line(r"s[ \t]+col[ \t]+([0-9]{1,18})\b")
    claimed, used, stated = found and int(found[1]), len(np.unique(colours)), stated_cost(text)
    claims = [f"The file claims {claimed} colours, and uses {used}."] * (
        claimed is not None and used > claimed
    )
    if claimed is not None and (conflicts := len(graph.conflicts(colours))):
        claims.append(
            f"The file claims a colouring, and {conflicts} of the edges have one colour at both ends."
        )
    if most is None:
        stated = claimed if used == claimed and not claims else None
    elif claimed is not None and stated is None and not claims:
        stated = 0
    return SolutionFile(colours, stated, ("The values count from 1.",) * from_one, tuple(claims))


def _colour(text: Text, line: int, colour: int, most: int | None, base: int = 1) -> int:
    if colour < base or (most and colour >= most + base):
        allowed = f"outside {base}..{most + base - 1}" if most else f"below {base}"
        raise text.error(line, f"the colour {colour} is {allowed}")
    return colour - base


def _read_labels(graph: Graph, text: Text, most: int | None) -> Array:
    labels = []
    for line, content in text.lines():
        words = content.split(maxsplit=3)
        if len(words) != 3 or words[0].lower() != "l":
            raise text.error(line, f"expected l VERTEX COLOUR, found {quote(content)}")
        labels.append([text.integer(line, words[1]), _colour(text, line, text.integer(line, words[2]), most)])
    vertices, colours = np.array(labels, np.int64).T
    return by_item(
        text, vertices, colours, graph.size, "vertex", 0 if 0 in vertices and not graph.base else 1
    )


def _read_table(graph: Graph, text: Text, most: int | None) -> Array:
    colours, places = np.full(graph.size, -1), places_by_cell(graph.labels())
    for line, (name, colour) in read_columns(text, *_COLUMNS):
        if name not in places:
            raise text.error(line, f"there is no vertex {quote(name)}")
        if colours[places[name]] >= 0:
            raise text.error(line, f"{quote(name)} is coloured twice")
        colours[places[name]] = _colour(text, line, text.integer(line, label(colour)), most)
    for vertex in np.flatnonzero(colours < 0).tolist():
        raise text.error(text.last_line, f"{graph.vertex(vertex)} has no colour")
    return colours
