"""A table with a row for each place: which columns hold its coordinates and its name."""

import re
from array import array
from itertools import islice
from typing import NamedTuple

import numpy as np

from problems.errors import InputError, quote
from problems.problem import Array
from problems.tables.sheet import Sheet, Survey, is_number

_ROLES = {
    "latitude": "lat latitude latitud latitudine breite breitengrad",
    "longitude": "lon lng long longitude longitud longitudine l\u00e4nge l\u00e4ngengrad",
    "x": "x xcoord xcoordinate easting",
    "y": "y ycoord ycoordinate northing",
    "z": "z zcoord zcoordinate",
    "name": "name names label nom nombre nome",
    "place": "city town place location site stop address stadt ort ville ciudad",
    "id": "id no nr number index node code point unnamed",
    "from": "from origin source src orig start von",
    "to": "to destination target dst dest end nach",
    "value": "distance dist km length duration time cost weight flow value minutes meters metres trips",
}
TOTALS = ("total", "sum", "average", "mean", "all", "grand total")
_GEOGRAPHIC, _PLANAR = ("latitude", "longitude"), ("x", "y")


class Columns(NamedTuple):
    header: int
    """How many rows come before the first city."""
    coordinates: list[int]
    name: int | None
    geographic: bool


def matching(header: list[str], role: str) -> list[int]:
    """The columns called by one of a role's words or, if there is none, with such a word in their name."""
    words = set(_ROLES[role].split())
    names = [re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell).lower()) for cell in header]
    exact = [column for column, name in enumerate(names) if "".join(name) in words]
    return exact or [column for column, name in enumerate(names) if words.intersection(name)]


class Points(NamedTuple):
    values: Array
    geographic: bool
    """Whether they are latitudes and longitudes."""
    names: list[str] | None


def coordinate_columns(header: list[str], table: str | None) -> tuple[list[int], bool] | None:
    """The columns that a header names as coordinates, and whether those are on the Earth."""
    geographic, planar = _axes(header, _GEOGRAPHIC), _axes(header, _PLANAR)
    if geographic and planar and table is None:
        raise InputError("there are x, y and latitude, longitude; give --table xy or latlon")
    on_earth = table == "latlon" or (table is None and geographic is not None)
    wanted, other = (geographic, planar) if on_earth else (planar, geographic)
    if not (axes := wanted or (other and other[::-1])):  # Longitude runs along x.
        return None
    axes += [depth] if not on_earth and wanted and (depth := matching(header, "z")) else []
    for columns in axes:
        if len(columns) > 1:
            both = " and ".join(quote(header[column]) for column in columns[:2])
            raise InputError(f"{both} name the same coordinate; rename one")
    return [columns[0] for columns in axes], on_earth


def name_column(header: list[str], worded: list[int], coordinates: list[int]) -> tuple[int | None, str]:
    """The column that names the places, and a list of those that are not used. `worded` ones hold text."""
    choices = (*matching(header, "name"), *matching(header, "place"), *worded, *matching(header, "id"))
    name = next((column for column in choices if column not in coordinates), None)
    used = {*coordinates, name, *matching(header, "id")}
    return name, ", ".join(
        [quote(cell) for column, cell in enumerate(header) if cell and column not in used][:8]
    )


def may_be_degrees(points: Array, y_first: bool) -> bool:
    """Whether x and y look like a map's export: a patch far from the origin, or with y first."""
    if (
        points.shape[1] != 2
        or len(points) < 3
        or (np.abs(points) > (180, 90)).any()
        or (points % 1 == 0).all()
    ):
        return False
    patch = bool((np.abs(points).min(axis=0) > np.ptp(points, axis=0)).any())
    return patch and (y_first or bool((np.round(points, 3) != points).any()))


def _axes(header: list[str], roles: tuple[str, str]) -> list[list[int]] | None:
    found = [matching(header, role) for role in roles]
    return found if all(found) and found[0] != found[1] else None


def named_columns(sheet: Sheet, survey: Survey, table: str | None) -> Columns | None:
    """The columns, if a header names the coordinates."""
    for index, (line, header) in enumerate(survey.head):
        with sheet.text.blame(line):
            found = coordinate_columns(header, table)
        if found:
            return _with_name(sheet, survey, index, *found)
        if sum(map(is_number, header)) > 1:
            break
    return None


def _with_name(sheet: Sheet, survey: Survey, index: int, coordinates: list[int], on_earth: bool) -> Columns:
    line, header = survey.head[index]
    first = survey.head[index + 1][1] if index + 1 < len(survey.head) else []
    worded = [column for column, cell in enumerate(first) if cell and not is_number(cell)]
    name, unused = name_column(header, worded, coordinates)
    if unused:
        sheet.text.warn(line, f"these columns are not used: {unused}")
    for line, cells in islice(sheet.rows(), index + 1, None) if survey.width > len(header) else ():
        if len(cells) > len(header) and any(map(is_number, cells[len(header) :])):
            cause = f"the row has {len(cells)} cells, and the header {len(header)}"
            raise sheet.text.error(line, f"{cause}; quote cells that hold the delimiter")
    return Columns(index + 1, coordinates, name, on_earth)


def _has_numbered_header(sheet: Sheet, survey: Survey) -> bool:
    """pandas calls columns that have no names 0 and 1."""
    (line, first), *rows = survey.head[survey.preamble :]
    if not rows or first not in (["0", "1"], ["0", "1", "2"], ["", "0", "1"], ["", "0", "1", "2"]):
        return False
    if not first[0]:
        return True
    is_header = not any(cell.isdecimal() for _, cells in rows for cell in cells)
    remark = "is taken for a header" if is_header else "is read as a place; if it is a header, rename it x,y"
    sheet.text.warn(line, f"{quote(sheet.delimiter.join(first))} {remark}")
    return is_header


def unnamed_columns(sheet: Sheet, survey: Survey, table: str | None) -> Columns:
    """The columns, told from the first row of numbers."""
    start = survey.preamble + _has_numbered_header(sheet, survey)
    line, first = survey.head[start]
    numeric = [column for column, cell in enumerate(first) if is_number(cell)]
    name = next((column for column, cell in enumerate(first) if cell and column not in numeric), None)
    labels, count = survey.first_cells[start:], len(numeric)
    if len(numeric) > 2 and numeric[0] == 0 and all(label.isdecimal() for label in labels):
        unnamed = start > 0 and not survey.head[start - 1][1][0] and len(set(labels)) == len(labels)
        counting = any(labels == [str(n + base) for n in range(len(labels))] for base in (0, 1))
        if counting or unnamed or name is not None or table == "latlon":
            numeric, name = numeric[1:], 0 if name is None else name
        elif len(set(labels)) == len(labels):
            numeric = []  # Either numbers of cities or a coordinate.
    adjacent = bool(numeric) and numeric[-1] - numeric[0] < len(numeric)
    if not adjacent or len(numeric) not in ((2, 3) if table == "xy" else (2,)):
        raise sheet.text.error(
            line,
            f"cannot tell which columns are coordinates, and {len(labels)} rows of {count} numbers are no "
            "square matrix; for points, add a header such as name,x,y or name,latitude,longitude, "
            "and for pairs, from,to,distance",
        )
    for other, cells in islice(sheet.rows(), start, None) if survey.width > len(first) else ():
        if any(map(is_number, cells[len(first) :])):
            raise sheet.text.error(other, f"the row has {len(cells)} cells, and line {line} has {len(first)}")
    survey.note_preamble(sheet, len(numeric))
    return Columns(start, numeric, name, table == "latlon")


def read_points(sheet: Sheet, columns: Columns) -> Points:
    values, names = array("d"), []
    limits = (90, 360) if columns.geographic else (np.finfo(float).max,) * 3
    kinds = ("a latitude", "a longitude") if columns.geographic else ("a coordinate",) * 3
    width = max(*columns.coordinates, columns.name or 0) + 1
    for line, cells in islice(sheet.rows(), columns.header, None):
        cells += [""] * (width - len(cells))
        for column, limit, kind, sides in zip(
            columns.coordinates, limits, kinds, ("NS", "EW", ""), strict=False
        ):
            cell = line, column, cells[column], kind
            values.append(sheet.angle(*cell, sides) if columns.geographic else sheet.number(*cell))
            if abs(values[-1]) > limit:
                raise sheet.error(line, column, f"{quote(cells[column])} is out of range for {kind}")
        if columns.name is not None:
            names.append(cells[columns.name])
            if names[-1].lower().rstrip(":") in TOTALS:
                sheet.text.warn(line, f"the row {quote(names[-1])} is read as a place")
    points = np.array(values).reshape(-1, len(columns.coordinates))
    return Points(points, columns.geographic, names or None)
