"""TSPLIB's TSP and ATSP files."""

from typing import Any

import numpy as np

from problems.errors import quote
from problems.metrics import TSPLIB_DIMENSIONS
from problems.permutation import as_permutation
from problems.problem import Array
from problems.reading.text import Text
from problems.tsp.instance import Tsp, check_size, city_index
from problems.tsp.sections import Sections

_KEYWORDS = {
    *("NAME", "TYPE", "DIMENSION", "EDGE_WEIGHT_TYPE", "EDGE_WEIGHT_FORMAT", "NODE_COORD_TYPE"),
    *("DISPLAY_DATA_TYPE", "NODE_COORD_SECTION", "EDGE_WEIGHT_SECTION", "DISPLAY_DATA_SECTION"),
    *("FIXED_EDGES_SECTION", "TOUR_SECTION"),
}
# (whether row by row it fills the lower triangle, whether it has the diagonal)
_TRIANGLES = {
    "UPPER_ROW": (False, False),
    "LOWER_ROW": (True, False),
    "UPPER_DIAG_ROW": (False, True),
    "LOWER_DIAG_ROW": (True, True),
    "UPPER_COL": (True, False),
    "LOWER_COL": (False, False),
    "UPPER_DIAG_COL": (True, True),
    "LOWER_DIAG_COL": (False, True),
}


def read_tsplib(text: Text, open: bool, start: Any, end: Any) -> Tsp:
    file = Sections(text)
    _check_keywords(file)
    metric, size = _metric(file), file.dimension()
    if size is not None:
        with text.blame(file.line("DIMENSION")):
            check_size(size, matrix=metric == "matrix")
    points, matrix, base = None, None, 1
    if metric == "matrix":
        data, matrix = "EDGE_WEIGHT_SECTION", _matrix(file, size)
        for key in {"DISPLAY_DATA_SECTION", "NODE_COORD_SECTION"} & file.parts.keys():
            if points is None or key == "DISPLAY_DATA_SECTION":
                points = _points(file, key, size, 3 if _has_depth(file, key) else 2)[0]
        size = len(matrix)
    else:
        data = "NODE_COORD_SECTION"
        points, base = _points(file, data, size, TSPLIB_DIMENSIONS[metric])
        size = len(points)
    fixed = _fixed_edges(file) - base
    start, end = (city_index(city, size, None, base) for city in (start, end))
    with text.blame(file.line("FIXED_EDGES_SECTION" if len(fixed) else data)):
        directed = file.word("TYPE") == "ATSP" and len(fixed) > 0
        route = {"fixed_edges": fixed, "open": open, "start": start, "end": end, "directed": directed}
        tsp = Tsp(metric, points, matrix, name=text.stem, base=base, **route)
    if remark := tsp.rounding_remark():
        text.warn(file.line("EDGE_WEIGHT_TYPE"), f"{remark}; scale the coordinates up, or give them as a CSV")
    if "TOUR_SECTION" in file.parts:
        text.warn(
            file.line("TOUR_SECTION"), "the tour is not used; to start from it, give the file as --initial"
        )
    if file.word("TYPE") == "TSP" and not tsp.symmetric:
        text.warn(file.line("TYPE"), "the TYPE is TSP, but the matrix is asymmetric; it is used as given")
    return tsp


def _check_keywords(file: Sections) -> None:
    kind = file.word("TYPE") or (
        "TOUR" if "TOUR_SECTION" in file.parts and not file.word("EDGE_WEIGHT_TYPE") else "TSP"
    )
    if kind not in ("TSP", "ATSP"):
        cause = "this is a tour, not an instance" if kind == "TOUR" else "Colony reads TSP and ATSP"
        raise file.text.error(file.line("TYPE"), f"the TSPLIB type {quote(kind)} is not supported: {cause}")
    for key in file.parts:
        if key.endswith("_SECTION") and key not in _KEYWORDS:
            raise file.text.error(file.line(key), f"the section {quote(key)} is not supported")


def _metric(file: Sections) -> str:
    text, key = file.text, "EDGE_WEIGHT_TYPE"
    metric = file.word(key) or ("EXPLICIT" if "EDGE_WEIGHT_SECTION" in file.parts else "")
    if metric != "EXPLICIT" and metric not in TSPLIB_DIMENSIONS:
        cause = f"the {key} {quote(metric)} is not supported" if metric else f"the file has no {key}"
        raise text.error(file.line(key), f"{cause}; use EXPLICIT, {', '.join(TSPLIB_DIMENSIONS)}")
    if metric != "EXPLICIT" and "EDGE_WEIGHT_SECTION" in file.parts:
        raise text.error(file.line("EDGE_WEIGHT_SECTION"), f"listed weights contradict the {key} {metric}")
    for other in file.parts:
        if other not in _KEYWORDS:
            text.warn(file.line(other), f"the keyword {quote(other)} is not used")
    return "matrix" if metric == "EXPLICIT" else metric


def _has_depth(file: Sections, key: str) -> bool:
    return key == "NODE_COORD_SECTION" and file.word("NODE_COORD_TYPE") == "THREED_COORDS"


def _points(file: Sections, key: str, size: int | None, width: int) -> tuple[Array, int]:
    """The points in the order of their numbers, and the first number."""
    part, count = file.section(key), 0
    for count, (line, words) in enumerate(part.lines(), 1):  # noqa: B007
        if len(words.split(maxsplit=width + 1)) != width + 1:
            raise part.error(line, f"expected a city's number and {width} coordinates, found {quote(words)}")
    if size not in (None, count) or not count:
        stated = "" if size is None else f", and the DIMENSION is {size}"
        raise part.error(part.last_line, f"the {key} lists {count} cities{stated}")
    rows = part.numbers().reshape(count, width + 1)
    numbers, base = rows[:, 0], 0 if rows[:, 0].min() == 0 else 1
    wrong = (numbers != np.round(numbers)) | (numbers < base) | (numbers >= count + base)
    wrong[np.setdiff1d(np.arange(count), np.unique(numbers, return_index=True)[1])] = True
    if wrong.any():
        row = int(wrong.argmax())
        cause = f"the city number {numbers[row]:.15g} is repeated or outside {base}..{count + base - 1}"
        raise part.error(part.token_line(row * (width + 1)), cause)
    return rows[np.argsort(as_permutation(numbers.astype(np.int64), count, base)), 1:], base


def _matrix(file: Sections, size: int | None) -> Array:
    part, key = file.section("EDGE_WEIGHT_SECTION"), "EDGE_WEIGHT_FORMAT"
    layout = file.word(key)
    if size is None or not layout:
        raise part.error(part.offset + 1, f"listed weights need a DIMENSION and an {key}")
    if layout != "FULL_MATRIX" and layout not in _TRIANGLES:
        raise part.error(file.line(key), f"the {key} {quote(layout)} is not supported")
    lower, diagonal = _TRIANGLES.get(layout, (True, True))
    needed = size * size if layout == "FULL_MATRIX" else size * (size - 1) // 2 + size * diagonal
    weights = part.numbers(most=needed)
    if len(weights) != needed:
        found = "more" if len(weights) > needed else len(weights)
        cause = f"{layout} needs {needed} weights for {size} cities, and the file has {found}"
        raise part.error(part.token_line(needed), cause)
    if weights.dtype.kind == "f" and (weights == np.round(weights)).all() and abs(weights).max() < 2**53:
        weights = weights.astype(np.int64)
    if layout == "FULL_MATRIX":
        return weights.reshape(size, size)
    triangle = np.tri(size, k=0 if diagonal else -1, dtype=np.bool_)
    filled = triangle if lower else triangle.T
    matrix = np.zeros((size, size), weights.dtype)
    matrix[filled] = matrix.T[filled] = weights
    return matrix


def _fixed_edges(file: Sections) -> Array:
    if (part := file.parts.get("FIXED_EDGES_SECTION")) is None:
        return np.empty((0, 2), np.int64)
    ends = part.integers()
    ends = ends[:-1] if len(ends) and ends[-1] == -1 else ends
    if len(ends) % 2:
        raise part.error(part.last_line, "fixed edges are pairs of cities, followed by -1")
    return ends.reshape(-1, 2)
