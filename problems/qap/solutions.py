"""A QAP's solution files: QAPLIB's, and a layout by name for a spreadsheet."""

import math
from typing import Any

import numpy as np

from problems.errors import quote
from problems.permutation import format_permutation
from problems.problem import Array, Cost, SolutionFile
from problems.reading.text import Text
from problems.tables.names import as_cell, format_columns, has_columns, places_by_cell, read_columns

_COLUMNS = ("facility", "location")


def format_qaplib(qap: Any, items: Array) -> str:
    return f"{qap.size} {qap.cost(items)}\n{format_permutation(items)}"


def format_layout(qap: Any, items: Array) -> str:
    facilities, locations = (list(map(as_cell, names)) for names in qap.labels())
    return format_columns(
        {"facility": facilities, "location": [locations[item] for item in items]}, qap.delimiter
    )


def read_solution(qap: Any, text: Text) -> SolutionFile:
    """A layout, QAPLIB's `.sln` (size, cost, permutation) with or without its size, or a bare permutation."""
    if has_columns(text, *_COLUMNS):
        return SolutionFile(_read_layout(qap, text))
    text = text.without_comments("#")
    values = text.numbers(separators=",;[]()")
    head, listed = values[: -qap.size].tolist(), values[-qap.size :]
    if len(listed) < qap.size or len(head) > 2 or (len(head) == 2 and head[0] != qap.size):
        expected = f"the size {qap.size}, a cost and {qap.size} places"
        raise text.error(text.first_line, f"expected {expected}, found {len(values)} numbers")
    if listed.dtype.kind == "f" and np.all((listed == np.round(listed)) & (np.abs(listed) < 2**53)):
        listed = listed.astype(np.int64)
    with text.blame(text.first_line):
        items = qap.checked(listed, base=0 if 0 in listed else 1)
    if not head or (head == [qap.size] and not _agrees(qap, items, qap.size)):
        return SolutionFile(items)
    inverse = (
        qap.places == qap.size
        and not _agrees(qap, items, head[-1])
        and _agrees(qap, np.argsort(items), head[-1])
    )
    notes = (f"The stated cost {head[-1]} is that of the inverse permutation.",) * inverse
    return SolutionFile(items, head[-1], notes)


def _agrees(qap: Any, items: Array, stated: Cost) -> bool:
    return qap.cost(items) == stated if qap.integral else math.isclose(qap.cost(items), stated)


def _read_layout(qap: Any, text: Text) -> Array:
    items, places = np.full(qap.size, -1), list(map(places_by_cell, qap.labels()))
    for line, cells in read_columns(text, *_COLUMNS):
        for cell, known, what in zip(cells, places, _COLUMNS, strict=True):
            if cell not in known:
                raise text.error(line, f"there is no {what} {quote(cell)}")
        if items[places[0][cells[0]]] >= 0:
            raise text.error(line, f"{quote(cells[0])} is placed twice")
        items[places[0][cells[0]]] = places[1][cells[1]]
    for facility in np.flatnonzero(items < 0):
        raise text.error(text.last_line, f"{qap.facility(facility)} has no location")
    return items
