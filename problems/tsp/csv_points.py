"""A CSV with a row for each city: which columns hold its coordinates and its name."""

import re
from array import array
from itertools import islice
from typing import Any, NamedTuple

import numpy as np

from problems.errors import quote
from problems.tsp.sheet import Sheet, Survey, is_number

_ROLES = {
    "latitude": "lat latitude latitud latitudine breite breitengrad",
    "longitude": "lon lng long longitude longitud longitudine l\u00e4nge l\u00e4ngengrad",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "z": "z zcoord zcoordinate",
    "name": "name names label nom nombre nome",
    "place": "city town place location site stop address stadt ort ville ciudad",
    "id": "id no nr number index node code point",
}
_GEOGRAPHIC, _PLANAR = ("latitude", "longitude"), ("x", "y")


class Columns(NamedTuple):
    header: int
    """How many rows come before the first city."""
    coordinates: list[int]
    name: int | None
    geographic: bool


def _matching(header: list[str], role: str) -> list[int]:
    """The columns called by one of a role's words or, if there is none, with such a word in their name."""
    words = set(_ROLES[role].split())
    names = [re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in header]
    exact = [column for column, name in enumerate(names) if "".join(name) in words]
    return exact or [column for column, name in enumerate(names) if words.intersection(name)]


def _axes(header: list[str], roles: tuple[str, str]) -> list[list[int]] | None:
    found = [_matching(header, role) for role in roles]
    return found if all(found) and found[0] != found[1] else None


def named_columns(sheet: Sheet, survey: Survey, table: str | None) -> Columns | None:
    """The columns, if a header names the coordinates."""
    for index, (line, header) in enumerate(survey.head):
        geographic, planar = _axes(header, _GEOGRAPHIC), _axes(header, _PLANAR)
        if geographic and planar and table is None:
            raise sheet.text.error(line, "there are x, y and latitude, longitude; give --table xy or latlon")
        on_earth = table == "latlon" or (table is None and geographic is not None)
        wanted, other = (geographic, planar) if on_earth else (planar, geographic)
        if axes := wanted or (other and other[::-1]):  # Longitude runs along x.
            axes += [depth] if not on_earth and wanted and (depth := _matching(header, "z")) else []
            for columns in axes:
                if len(columns) > 1:
                    both = " and ".join(quote(header[column]) for column in columns[:2])
                    raise sheet.text.error(line, f"{both} name the same coordinate; rename one")
            return _with_name(sheet, survey, index, [columns[0] for columns in axes], on_earth)
        if sum(map(is_number, header)) > 1:
            break
    return None


def _with_name(sheet: Sheet, survey: Survey, index: int, coordinates: list[int], on_earth: bool) -> Columns:
    line, header = survey.head[index]
    first = survey.head[index + 1][1] if index + 1 < len(survey.head) else []
    worded = [column for column, cell in enumerate(first) if cell and not is_number(cell)]
    choices = (*_matching(header, "name"), *_matching(header, "place"), *worded, *_matching(header, "id"))
    name = next((column for column in choices if column not in coordinates), None)
    used = {*coordinates, name, *_matching(header, "id")}
    if unused := [quote(cell) for column, cell in enumerate(header) if cell and column not in used]:
        sheet.text.warn(line, f"these columns are not used: {', '.join(unused[:8])}")
    for line, cells in islice(sheet.rows(), index + 1, None) if survey.width > len(header) else ():
        if len(cells) > len(header) and any(map(is_number, cells[len(header) :])):
            cause = f"the row has {len(cells)} cells, and the header {len(header)}"
            raise sheet.text.error(line, f"{cause}; quote cells that hold the delimiter")
    return Columns(index + 1, coordinates, name, on_earth)


def unnamed_columns(sheet: Sheet, survey: Survey, table: str | None) -> Columns:
    """The columns, told from the first row of numbers."""
    line, first = survey.head[survey.preamble]
    numeric = [column for column, cell in enumerate(first) if is_number(cell)]
    name = next((column for column, cell in enumerate(first) if cell and column not in numeric), None)
    labels, count = survey.first_cells[survey.preamble :], len(numeric)
    if len(numeric) > 2 and numeric[0] == 0 and all(label.isdecimal() for label in labels):
        counting = any(labels == [str(n + base) for n in range(len(labels))] for base in (0, 1))
        if counting or name is not None or table == "latlon":
            numeric, name = numeric[1:], 0 if name is None else name
        elif len(set(labels)) == len(labels):
            numeric = []  # Either numbers of cities or a coordinate.
    adjacent = bool(numeric) and numeric[-1] - numeric[0] < len(numeric)
    if not adjacent or len(numeric) not in ((2, 3) if table == "xy" else (2,)):
        raise sheet.text.error(
            line,
            f"cannot tell which columns are coordinates, and {len(labels)} rows of {count} numbers are no "
            "square matrix; for points, add a header such as name,x,y or name,latitude,longitude",
        )
    for other, cells in islice(sheet.rows(), survey.preamble, None) if survey.width > len(first) else ():
        if any(map(is_number, cells[len(first) :])):
            raise sheet.text.error(other, f"the row has {len(cells)} cells, and line {line} has {len(first)}")
    survey.note_preamble(sheet, len(numeric))
    return Columns(survey.preamble, numeric, name, table == "latlon")


def read_points(sheet: Sheet, columns: Columns) -> dict[str, Any]:
    """Keywords for `Tsp`."""
    values, names = array("d"), []
    limits = (90, 360) if columns.geographic else (np.finfo(float).max,) * 3
    kinds = ("a latitude", "a longitude") if columns.geographic else ("a coordinate",) * 3
    width = max(*columns.coordinates, columns.name or 0) + 1
    for line, cells in islice(sheet.rows(), columns.header, None):
        cells += [""] * (width - len(cells))
        for column, limit, kind in zip(columns.coordinates, limits, kinds, strict=False):
            values.append(sheet.number(line, cells[column], kind))
            if abs(values[-1]) > limit:
                raise sheet.text.error(line, f"{quote(cells[column])} is out of range for {kind}")
        if columns.name is not None:
            names.append(cells[columns.name])
            if names[-1].lower().rstrip(":") in ("total", "sum", "average", "mean"):
                sheet.text.warn(line, f"the row {quote(names[-1])} is read as a city")
    points = np.array(values).reshape(-1, len(columns.coordinates))
    metric = "haversine" if columns.geographic else "euclidean"
    return {"metric": metric, "points": points, "names": names or None}
