"""Tours in files: TSPLIB's, an itinerary for a spreadsheet, and plain lists."""

import math
import re
from collections.abc import Mapping, Sequence

import numpy as np

from problems.permutation import listed_permutation
from problems.problem import Array, Cost, SolutionFile
from problems.reading.text import Text
from problems.tables.names import as_cell, format_columns, one_line
from problems.tables.sheet import Sheet
from problems.tsp.sections import Sections, is_tsplib

_LENGTH = re.compile(r"(?im)^[^\S\n]*COMMENT\W+Length ?= ?(-?[0-9]+(?:\.[0-9]+)?(?:e[+-]?[0-9]+)?)[^\S\n]*$")
_HEADER_REACH = 4000
_CELL = r'(?=(?:[^\n]*[,;\t|])?[^\S\n]*+"?{}"?[^\S\n]*?(?:[,;\t|]|$))'
_ITINERARY = re.compile("(?im)^\ufeff?" + _CELL.format("stop") + _CELL.format("city"))


def format_tsplib(name: str, numbers: Array, cost: Cost, is_open: bool) -> str:
    remark = f"Length = {cost}" if math.isfinite(cost) else "Uses a forbidden edge"
    head = [f"NAME : {one_line(name)}.tour", f"COMMENT : {remark}"]
    head += ["COMMENT : An open path, from the first city to the last"] * is_open
    head += ["TYPE : TOUR", f"DIMENSION : {len(numbers)}", "TOUR_SECTION"]
    return "\n".join([*head, *map(str, numbers.tolist()), "-1", "EOF", ""])


def format_csv(
    order: Array, legs: Array, names: Sequence[str] | None, coordinates: Mapping[str, Array], marks: str
) -> str:
    """A row for each stop. Names and coordinates are by city. `marks` are the delimiter and the point."""
    delimiter, point = tuple(marks)

    def cells(numbers: Array) -> list[str]:
        return [repr(number).replace(".", point) for number in numbers.tolist()]

    columns = {"stop": cells(np.arange(1, len(order) + 1)), "city": cells(order + 1)}
    if names:
        columns["name"] = [as_cell(names[city]) for city in order]
    columns |= {axis: cells(values[order]) for axis, values in coordinates.items()}
    columns["distance_to_next"] = cells(legs) + [""] * (len(order) - len(legs))
    return format_columns(columns, delimiter)


def read_tour(text: Text, size: int, is_open: bool) -> SolutionFile:
    if is_tsplib(text):
        return _read_tsplib(text, size, is_open)
    if header := _ITINERARY.search(text.head[:_HEADER_REACH]):
        cities = _read_itinerary(Sheet(text.part(header.end())))
    else:
        cities = text.without_comments("#").integers(separators=",;[]()")
        if len(cities) == size + 1 and cities[0] == size and 0 in cities:
            cities = cities[1:]  # Concorde puts the count first.
    return SolutionFile(_order(text, cities, size, is_open))


def _read_itinerary(sheet: Sheet) -> Array:
    """A spreadsheet may have sorted the rows, moved the columns, and given whole numbers decimals."""
    rows, stops = sheet.rows(), []
    line, header = next(rows)
    header = [cell.lower() for cell in header]
    if not {"stop", "city"} <= set(header):
        raise sheet.text.error(line, "expected the columns stop and city")
    columns = header.index("stop"), header.index("city")
    for line, row in rows:
        cells = (row[column] if column < len(row) else "" for column in columns)
        stops.append([sheet.text.integer(line, re.sub(r"[.,]0{1,2}$", "", cell)) for cell in cells])
    return np.array([city for _, city in sorted(stops)], np.int64)


def _order(text: Text, cities: Array, size: int, is_open: bool) -> Array:
    returns = len(cities) == size + 1 and cities[0] == cities[-1] and not is_open
    return listed_permutation(text, cities[:-1] if returns else cities, size)


def _read_tsplib(text: Text, size: int, is_open: bool) -> SolutionFile:
    file = Sections(text)
    part = file.section("TOUR_SECTION")
    if file.dimension() not in (None, size):
        cause = f"the tour has {file.dimension()} cities, and the problem {size}"
        raise text.error(file.line("DIMENSION"), cause)
    cities = part.integers()
    end = int(np.append(cities == -1, True).argmax())
    if (cities[end:] != -1).any():
        raise text.error(part.token_line(end + 1), "the file holds more than one tour")
    stated = _LENGTH.search(text.head)
    cost = text.number(text.line_at(stated.start()), stated.group(1)) if stated else None
    return SolutionFile(_order(part, cities[:end], size, is_open), cost)
