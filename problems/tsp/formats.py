"""Travelling salesman problems from TSPLIB files, spreadsheets and run directories."""

import json
from itertools import islice
from typing import Any

from problems.errors import InputError
from problems.problem import BASE, Arrays
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text
from problems.tables.files import SUFFIXES, read_table
from problems.tables.points import Points
from problems.tables.sheet import Sheet, is_number
from problems.tsp.instance import Tsp, city_index, with_roads
from problems.tsp.sections import is_tsplib
from problems.tsp.tsplib import read_tsplib


def recognise(text: Text) -> Match:
    if is_tsplib(text):
        return Match.CONTENT
    if text.array is not None or text.suffix in SUFFIXES or _is_table(text):
        return Match.TABLE
    return Match.EXTENSION if text.suffix in (".tsp", ".atsp", ".tour") else Match.NONE


def _is_table(text: Text) -> bool:
    head = Text(text.path, text.head[: text.head.rfind("\n") + 1])
    if head.content.lstrip().startswith("<"):
        return False
    try:
        sheet = Sheet(text if len(text.content) < 2**26 else head)
        rows = [cells for _, cells in islice(sheet.rows(), 40) if not cells[0].startswith("#")]
    except InputError:
        return False
    data = [cells for cells in rows if sum(map(is_number, cells)) > 1]
    if sheet.text.offset > text.offset and sheet.delimiter in " \t":  # A count comes first, as in a QAP.
        return text.suffix != ".dat" and bool(data) and len(data[0]) < 2 * len(data)
    if sheet.delimiter not in " \t":
        numeric = any(is_number(cell) for cells in rows[-2:] for cell in cells)
        return numeric and 2 * sum(len(cells) > 1 for cells in rows) >= len(rows)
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
    table, marks = read_table(text, options.take("table"), "a distance")
    start, end = (city_index(city, len(table.values), table.names, base=1) for city in (start, end))
    keywords: dict[str, Any] = {"name": text.stem, "names": table.names, "csv_marks": marks}
    with text.blame(text.first_line):
        if isinstance(table, Points):
            keywords |= {"metric": "haversine" if table.geographic else "euclidean", "points": table.values}
        else:
            keywords |= {
                "metric": "matrix",
                "matrix": with_roads(table, options.take("no_road"), "--no-road {}"),
            }
        return Tsp(**keywords, open=path, start=start, end=end)


def restore(name: str, arrays: Arrays) -> Tsp:
    parts: dict[str, Any] = {key: arrays[key] for key in ("points", "matrix", "fixed_edges") if key in arrays}
    return Tsp(name=name, base=int(arrays.get(BASE, 1)), **parts, **json.loads(arrays["keywords"].tobytes()))
