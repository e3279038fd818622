"""Solution files of the DIMACS formats. Vertices, colours and variables count from 1 in them."""

import numpy as np

from problems.csp.instance import Csp
from problems.errors import quote
from problems.problem import Array, SolutionFile
from problems.reading.text import Text


def _stated_cost(text: Text) -> int | None:
    if found := text.find_line(r"(?:c[ \t]+cost|o)[ \t]+([0-9]{1,18})[ \t]*$"):
        return int(found.group(1))
    return 0 if text.find_line(r"(?:s[ \t]+)?SAT(?:ISFIABLE)?\b") else None


def _by_item(text: Text, items: Array, values: Array, size: int, what: str) -> Array:
    """`values` in the order of `items`, which must be 1 to `size`."""
    outside = items[(items < 1) | (items > size)]
    if outside.size:
        raise text.error(text.first_line, f"{what} {outside[0]} is outside 1..{size}")
    counts = np.bincount(items - 1, minlength=size)
    for item in np.flatnonzero(counts != 1):
        raise text.error(text.first_line, f"{what} {item + 1} is given {counts[item]} values, not one")
    return values[np.argsort(items)]


def format_colours(colours: Array, cost: int) -> str:
    claim = [] if cost else [f"s col {len(np.unique(colours))}"]
    labels = (f"l {vertex} {colour + 1}" for vertex, colour in enumerate(colours.tolist(), 1))
    return "\n".join([f"c cost {cost}", *claim, *labels, ""])


def read_colours(graph: Csp, text: Text) -> SolutionFile:
    body = text.without_lines(r"[cs#]")
    if not body.find_line(r"l\s"):
        return graph.read_either_base(body)
    labels = []
    for line, content in body.lines():
        words = content.split(maxsplit=3)
        if len(words) != 3 or words[0].lower() != "l":
            raise text.error(line, f"expected l VERTEX COLOUR, found {quote(content)}")
        labels.append([text.integer(line, word) for word in words[1:]])
        if not 1 <= labels[-1][1] <= graph.sizes[0]:
            raise text.error(line, f"the colour {labels[-1][1]} is outside 1..{graph.sizes[0]}")
    vertices, colours = np.array(labels, np.int64).T
    return SolutionFile(_by_item(body, vertices, colours - 1, graph.size, "vertex"), _stated_cost(text))


def format_model(values: Array, cost: int) -> str:
    literals = [str(variable if true else -variable) for variable, true in enumerate(values.tolist(), 1)]
    literals.append("0")
    rows = ("v " + " ".join(literals[start : start + 10]) for start in range(0, len(literals), 10))
    return "\n".join([f"c cost {cost}", "s UNKNOWN" if cost else "s SATISFIABLE", *rows, ""])


def read_model(formula: Csp, text: Text) -> SolutionFile:
    """A solver's `v` lines, MiniSat's result file, or a plain list of zeros and ones."""
    body = text.without_lines(r"[cso#]")
    marked = body.find_line("v") or text.find_line("SAT")
    numbers = body.integers(separators="vV,;[]()")
    if not marked and np.isin(numbers, (0, 1)).all() and (formula.size, len(numbers)) != (1, 2):
        return formula.checked(body, numbers)
    literals = numbers[:-1] if len(numbers) and numbers[-1] == 0 else numbers
    values = _by_item(body, np.abs(literals), (literals > 0).astype(np.int64), formula.size, "variable")
    return SolutionFile(values, _stated_cost(text))
