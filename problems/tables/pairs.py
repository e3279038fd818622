"""Tables with a row for each pair: long form (from, to, value), and a graph's edges."""

import math
import re
import unicodedata
from array import array
from collections.abc import Iterable, Sequence
from itertools import chain, dropwhile, islice
from typing import NamedTuple

import numpy as np

from problems.errors import InputError, quote, warn
from problems.problem import Array
from problems.tables.grid import MAX_ROWS
from problems.tables.matrix import MAX_SPARSE_ROWS, Matrix, label, square_of
from problems.tables.points import coordinate_columns, matching
from problems.tables.sheet import MISSING, Sheet, is_number

_SHORT_HEADERS = ("u v", "i j", "node1 node2", "vertex1 vertex2", "level0 level1")
_SIDE = re.compile(r"(?i)(.{3,}?)[\W_]*(?:[012]|(?<![a-z])[ab]|(?-i:[AB]))")


class PairColumns(NamedTuple):
    header: int
    """How many rows come before the first pair."""
    ends: tuple[int, int]
    value: int | None


class Edges(NamedTuple):
    names: list[str]
    pairs: Array


def named_pairs(header: list[str]) -> tuple[tuple[int, int], list[int]] | None:
    """The columns that a header calls from and to, and the others, the likeliest value first."""
    if " ".join(re.sub(r"[\W_]", "", cell.lower()) for cell in header[:2]) in _SHORT_HEADERS:
        ends = 0, 1
    else:
        starts, goals = matching(header, "from"), matching(header, "to")
        if len(starts) != 1 or len(goals) != 1 or starts == goals:
            return None
        ends = starts[0], goals[0]
    others = dict.fromkeys([*matching(header, "value"), *range(len(header))])
    return ends, [column for column in others if column not in ends and header[column]]


def long_columns(sheet: Sheet, table: str | None) -> PairColumns | None:
    """The columns, if the sheet is in long form."""
    head = list(islice(sheet.rows(), 30))
    for index, (line, header) in enumerate(head[:-1]):
        # pandas calls the values of a stacked table 0.
        if header == ["", "", "0"] and len(head) > 4:
            return PairColumns(index + 1, (0, 1), 2)
        if any(map(is_number, header[:2])):
            break
        if found := named_pairs(header):
            below = head[index + 1 :]
            numeric = [
                column
                for column in found[1]
                if any(is_number("".join(cells[column : column + 1])) for _, cells in below)
            ]
            if not numeric:
                return None
            if unused := ", ".join(quote(header[column]) for column in found[1] if column != numeric[0]):
                sheet.text.warn(line, f"the values are {quote(header[numeric[0]])}, and not {unused}")
            return PairColumns(index + 1, found[0], numeric[0])
    headed = bool(head) and not is_number(head[0][1][-1])
    rows = [cells for _, cells in head[headed:]]
    worded = bool(rows) and all(len(cells) == 3 and not any(map(is_number, cells[:2])) for cells in rows)
    if table == "long" or (worded and all(is_number(cells[2]) for cells in rows)):
        return PairColumns(headed, (0, 1), 2)
    return None


def read_long(sheet: Sheet, columns: PairColumns, what: str, sparse: bool = False) -> Matrix:
    assert columns.value is not None
    width, place = max(*columns.ends, columns.value) + 1, columns.value

    blank: list[int] = []

    def triples() -> Iterable[tuple[str, str, float]]:
        for line, cells in islice(sheet.rows(), columns.header, None):
            cells += [""] * (width - len(cells))
            for column in columns.ends:
                if not cells[column]:
                    raise sheet.error(line, column, "expected a name, found nothing")
            value = (
                np.nan if cells[place].lower() in MISSING else sheet.number(line, place, cells[place], what)
            )
            start, goal = (cells[column] for column in columns.ends)
            if math.isnan(value) and start != goal:
                blank.append(line)
            yield start, goal, value

    with sheet.text.blame(sheet.text.first_line):
        matrix = from_triples(triples(), sparse)
    for line in blank[:1]:
        sheet.text.warn(line, "the pair has no value, so it counts as not listed")
    return Matrix(matrix.values, matrix.rows, matrix.rows, sheet.whole, gaps_are_meant=True)


def from_triples(triples: Iterable[tuple[object, object, float]], sparse: bool = False) -> Matrix:
    most = MAX_SPARSE_ROWS if sparse else MAX_ROWS
    places: dict[str, int] = {}
    ends, given = array("q"), array("d")
    for start, goal, value in triples:
        ends.extend(places.setdefault(label(name), len(places)) for name in (start, goal))
        given.append(value)
        if len(places) > most:
            raise InputError(f"the pairs name more than the limit of {most:,} places")
    names, pairs = _in_order(places, ends)
    numbers = np.array(given)
    _, first, same = np.unique(pairs[:, 0] * len(names) + pairs[:, 1], return_index=True, return_inverse=True)
    for row in np.flatnonzero(~np.isclose(numbers[first[same]], numbers, 0, 0, equal_nan=True)):
        start, goal = (quote(names[end]) for end in pairs[row])
        raise InputError(f"the pair from {start} to {goal} is listed twice, with different values")
    values = square_of(len(names), pairs, numbers, sparse)
    return Matrix(values, names, names, bool((np.nan_to_num(numbers, posinf=0) % 1 == 0).all()), True)


def _in_order(places: dict[str, int], ends: Sequence[int]) -> Edges:
    """Names that are all numbers are sorted. Others stay in the order in which they first appear."""
    names, pairs = list(places), np.array(ends, np.int64).reshape(-1, 2)
    _warn_of_two_spellings(names)
    if not all(name.isascii() and name.isdecimal() and len(name) < 19 for name in names):
        return Edges(names, pairs)
    order = np.argsort([int(name) for name in names], kind="stable")
    return Edges([names[place] for place in order], np.argsort(order)[pairs])


def _warn_of_two_spellings(names: list[str]) -> None:
    seen: dict[str, str] = {}
    for name in names:
        key = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if (other := seen.setdefault(key, name)) != name and len(key) > 1:
            warn(f"{quote(other)} and {quote(name)} count as two; if they are one, spell them alike")
            return


def edges_of(rows: Iterable[Sequence[object]]) -> Edges:
    """A row of one name is a vertex without an edge."""
    places: dict[str, int] = {}
    ends = array("q")
    for row in rows:
        numbers = [places.setdefault(label(name), len(places)) for name in row]
        ends.extend(numbers * (len(numbers) == 2))
    return _in_order(places, ends)


def is_edge_list(sheet: Sheet) -> bool:
    """Whether it can be nothing else: two columns of names, or two that a header calls from and to."""
    rows = [cells for _, cells in islice(sheet.rows(), 30)]
    rows = list(dropwhile(lambda cells: len(cells) == 1, rows))
    if (
        not rows
        or len(rows[0]) != 2
        or any(len(cells) > 2 for cells in rows)
        or coordinate_columns(rows[0], "xy")
    ):
        return False
    return bool(named_pairs(rows[0])) or not any(is_number(cell) for cells in rows for cell in cells)


def read_edges(sheet: Sheet) -> Edges:
    rows, titles = sheet.rows(), []
    line, first = next(rows, (1, []))
    while len(first) == 1:
        titles.append(first)
        line, first = next(rows, (line, []))
    found = named_pairs(first) if len(first) > 1 else None
    ends = found[0] if found else (0, 1)
    rest = [[cells[column] for column in ends if column < len(cells) and cells[column]] for _, cells in rows]
    if found[1] if found else len(first) > 2 and first[2] != "{}":
        sheet.text.warn(line, "only the two columns of names are used")
    if found or _is_header(sheet, line, first[:2], {name for row in rest for name in row}):
        edges = edges_of(rest)
    else:
        edges = edges_of(chain(titles, [first[:2]], rest))
    sheet.note_encoding(edges.names)
    return edges


def _is_header(sheet: Sheet, line: int, first: list[str], names: set[str]) -> bool:
    """Such as exam1, exam2: two names that occur nowhere else, and are unlike all others."""
    if len(first) < 2 or not names or names & set(first) or any(map(is_number, first)):
        return False
    stems = {found[1].lower() if (found := _SIDE.fullmatch(cell)) else None for cell in first}
    stem = first[0].lower() if first[0] == first[1] else stems.pop() if len(stems) == 1 else None
    if all(map(is_number, names)) or (stem and not any(name.lower().startswith(stem) for name in names)):
        return True
    cells = quote(sheet.delimiter.join(first))
    sheet.text.warn(line, f"{cells} is read as an edge; if it is a header, rename it source,target")
    return False
