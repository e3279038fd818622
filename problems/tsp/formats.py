"""Travelling salesman problems from TSPLIB files, spreadsheets and run directories."""

import json
from itertools import islice
from typing import Any

from problems.errors import InputError, quote
from problems.problem import Arrays
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text
from problems.tsp.csv_matrix import labelled_grid, read_matrix, square_grid
from problems.tsp.csv_points import named_columns, read_points, unnamed_columns
from problems.tsp.instance import MAX_CITIES, Tsp, city_index
from problems.tsp.sections import is_tsplib
from problems.tsp.sheet import Sheet, Survey, is_number
from problems.tsp.tsplib import read_tsplib


def recognise(text: Text) -> Match:
    if is_tsplib(text) or (text.suffix != ".qap" and _is_table(text)):
        return Match.CONTENT
    return Match.EXTENSION if text.suffix in (".tsp", ".atsp", ".tour", ".csv", ".tsv") else Match.NONE


def _is_table(text: Text) -> bool:
    head = Text(text.path, text.head[: text.head.rfind("\n") + 1])
    if head.content.lstrip().startswith("<"):
        return False
    try:
        sheet = Sheet(head)
        rows = [cells for _, cells in islice(sheet.rows(), 40) if not cells[0].startswith("#")]
    except InputError:
        return False
    data = [cells for cells in rows if sum(map(is_number, cells)) > 1]
    if sheet.delimiter not in " \t":
        return bool(data) and 2 * sum(len(cells) > 1 for cells in rows) >= len(rows)
    if not data or len({len(cells) for cells in data}) > 1 or 2 * len(data) < len(rows):
        return False
    if not rows[0][0].isdecimal():
        return True
    return len(data) == len(rows) > 1 and not _may_be_qap(text, rows[0])


def _may_be_qap(text: Text, first: list[str]) -> bool:
    """QAPLIB files are numbers and spaces too: a size, perhaps a cost and a bound, then 2 n^2 entries."""
    rows = sum(not line.startswith("#") for _, line in text.lines())
    return text.suffix == ".dat" or 1 <= rows * len(first) - 2 * int(first[0][:9]) ** 2 <= 3


def read(text: Text, options: Options) -> Tsp:
    path, start, end = bool(options.take("open")), options.take("start"), options.take("end")
    if is_tsplib(text):
        return read_tsplib(text, path, start, end)
    sheet = Sheet(text)
    found = _read_table(sheet, options.take("table"))
    sheet.check_marks()
    if text.guessed and (odd := next((name for name in found["names"] or () if not name.isascii()), None)):
        text.warn(1, f"the file is not UTF-8, so names such as {quote(odd)} are read as Windows-1252")
    size = len(found["matrix" if "matrix" in found else "points"])
    start, end = (city_index(city, size, found["names"], base=1) for city in (start, end))
    with text.blame(text.first_line):
        return Tsp(**found, name=text.stem, open=path, start=start, end=end, csv_marks=sheet.marks)


def _read_table(sheet: Sheet, table: str | None) -> dict[str, Any]:
    if table not in (None, "xy", "latlon", "matrix"):
        raise InputError(f"a table is xy, latlon or matrix, not {quote(table)}")
    survey = Survey(sheet, MAX_CITIES)
    may_be_matrix = table in (None, "matrix")
    if may_be_matrix and (grid := labelled_grid(survey)):
        return read_matrix(sheet, survey, grid)
    if table != "matrix" and (columns := named_columns(sheet, survey, table)):
        return read_points(sheet, columns)
    if survey.preamble == len(survey.head):
        raise sheet.text.error(sheet.text.first_line, "found no rows of coordinates or distances")
    if may_be_matrix and (grid := square_grid(sheet, survey, table)):
        return read_matrix(sheet, survey, grid)
    return read_points(sheet, unnamed_columns(sheet, survey, table))


def restore(name: str, arrays: Arrays) -> Tsp:
    parts: dict[str, Any] = {key: arrays[key] for key in ("points", "matrix", "fixed_edges") if key in arrays}
    return Tsp(name=name, **parts, **json.loads(arrays["keywords"].tobytes()))
