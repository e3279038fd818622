"""The travelling salesman problem."""

import json
import math
import re
import unicodedata
from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError, quote
from problems.permutation import Permutations, as_permutation
from problems.problem import Array, Arrays, Cost, SolutionFile
from problems.reading.text import Text
from problems.tsp.fixed_edges import as_edges, order_keeping, unused_edges
from problems.tsp.metrics import REAL_METRICS, TSPLIB_DIMENSIONS, distances
from problems.tsp.tours import format_csv, format_tsplib, read_tour

MAX_CITIES = 1_000_000
MAX_MATRIX_CITIES = 5_000
_MAX_WHOLE_COST = 2**62
_MAX_REAL = 1e150  # Its square is still finite.


def check_size(cities: int, matrix: bool = False) -> None:
    most = MAX_MATRIX_CITIES if matrix else MAX_CITIES
    if not 1 <= cities <= most:
        form = " in a matrix" if matrix else ""
        raise InputError(f"the number of cities{form} must be from 1 to {most:,}, not {cities}")


class Tsp(Permutations):
    """A solution lists the cities in the order of the visits; an open path runs from its start to its end.

    Build one with `from_points` or `from_matrix`. Both take these keywords:

    - `open`: the path does not return. `start` and `end` (an index or a name) pin its ends and imply it.
    - `fixed_edges`: pairs of cities that must be neighbours; in that order, if the matrix is asymmetric.
    - `names`: one for each city. `name`: the instance's.
    """

    kind = "tsp"

    def __init__(
        self,
        metric: str,
        points: ArrayLike | None = None,
        matrix: ArrayLike | None = None,
        *,
        name: str = "tsp",
        names: Sequence[str] | None = None,
        fixed_edges: ArrayLike = (),
        open: bool = False,
        start: int | str | None = None,
        end: int | str | None = None,
        directed: bool = False,
        csv_marks: str | None = None,
    ) -> None:
        """`directed` keeps a symmetric matrix asymmetric. `csv_marks` are a CSV's delimiter and point."""
        self.name, self.metric, self.csv_marks = name, metric, csv_marks
        self.matrix = _as_matrix(matrix) if metric == "matrix" else None
        self.points = None if points is None and metric == "matrix" else _as_points(points, metric)
        self.size = next(len(part) for part in (self.matrix, self.points) if part is not None)
        self.symmetric = self.matrix is None or (not directed and np.array_equal(self.matrix, self.matrix.T))
        self.names = None if names is None else [str(name) for name in names]
        if any(part is not None and len(part) != self.size for part in (self.names, self.points)):
            raise InputError(f"there must be one name and one point for each of the {self.size} cities")
        self.start, self.end = (city_index(city, self.size, self.names) for city in (start, end))
        if self.start is not None and self.start == self.end and self.size > 1:
            raise InputError("the start and the end are one city; for a round trip, give neither")
        self.open = bool(open) or start is not None or end is not None
        self.fixed_edges = as_edges(fixed_edges, self.size, self.symmetric)
        self.any_solution()

    @staticmethod
    def from_points(points: ArrayLike, metric: str = "euclidean", **keywords: Any) -> "Tsp":
        """`metric` is `euclidean`, `haversine` (latitude and longitude in degrees; km) or one of TSPLIB's."""
        return Tsp(metric, points, **keywords)

    @staticmethod
    def from_matrix(matrix: ArrayLike, **keywords: Any) -> "Tsp":
        """`matrix[a, b]` is the way from a to b, or `inf` if there is none. The diagonal is not used."""
        return Tsp("matrix", matrix=matrix, **keywords)

    def lengths(self, a: ArrayLike, b: ArrayLike) -> Array:
        """The distances from the cities `a` to the cities `b`: int64, or float64 where they are real."""
        a, b = np.asarray(a), np.asarray(b)
        if self.matrix is not None:
            return self.matrix[a, b]
        assert self.points is not None
        return np.where(a == b, 0, distances(self.metric, self.points[a], self.points[b]))

    def legs(self, order: Array) -> Array:
        """The distance from each city of `order` to the next."""
        legs = self.lengths(order, np.roll(order, -1))
        return legs[:-1] if self.open else legs

    def cost(self, solution: ArrayLike) -> Cost:
        order = as_permutation(solution, self.size)
        for verb, wanted, found in (("start", self.start, order[0]), ("end", self.end, order[-1])):
            if wanted is not None and wanted != found:
                raise InputError(f"the path must {verb} at {self._city(wanted)}, not {self._city(found)}")
        for a, b in unused_edges(order, self.fixed_edges, self.symmetric, not self.open):
            raise InputError(f"the tour lacks the fixed edge from {self._city(a)} to {self._city(b)}")
        return _total(self.legs(order))

    def any_solution(self) -> Array:
        return order_keeping(self.size, self.fixed_edges, self.symmetric, not self.open, self.start, self.end)

    def read_solution(self, text: Text) -> SolutionFile:
        return read_tour(text, self.size, self.open)

    def format_solution(self, solution: ArrayLike) -> str:
        order = as_permutation(solution, self.size)
        if not self.csv_marks:
            return format_tsplib(self.name, order, self.cost(order), self.open)
        axes = ("latitude", "longitude") if self.metric == "haversine" else "xyz"
        coordinates = {} if self.points is None else dict(zip(axes, self.points.T, strict=False))
        return format_csv(order, self.legs(order), self.names, coordinates, self.csv_marks)

    def names_in(self, solution: ArrayLike) -> list[str] | None:
        return self.names and [self.names[city] for city in as_permutation(solution, self.size)]

    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"metric": self.metric, "symmetric": self.symmetric}
        if self.open:
            facts |= {"open": True, "start": self.start, "end": self.end}
        if len(self.fixed_edges):
            length = _total(self.lengths(*self.fixed_edges.T))
            facts["fixed_edges"] = len(self.fixed_edges)
            facts["fixed_length"] = length if math.isfinite(length) else None
        return facts

    def to_arrays(self) -> Arrays:
        plain = {key: getattr(self, key) for key in ("metric", "names", "open", "start", "end", "csv_marks")}
        keywords = np.frombuffer(json.dumps(plain | {"directed": not self.symmetric}).encode(), np.uint8)
        arrays = {"points": self.points, "matrix": self.matrix, "fixed_edges": self.fixed_edges}
        return {"keywords": keywords} | {key: array for key, array in arrays.items() if array is not None}

    def _city(self, city: int) -> str:
        return quote(self.names[city]) if self.names else f"city {city + 1} of {self.size}"


def city_index(city: int | str | None, size: int, names: Sequence[str] | None, base: int = 0) -> int | None:
    """The city with this name or, failing that, with this number counted from `base`."""
    if isinstance(city, str):
        wanted = unicodedata.normalize("NFC", city.strip())
        found = [index for index, name in enumerate(names or ()) if name == wanted] or [
            index for index, name in enumerate(names or ()) if name.casefold() == wanted.casefold()
        ]
        if len(found) > 1:
            raise InputError(f"{len(found)} cities are called {quote(city)}; give the number of one")
        if found:
            return found[0]
        city = int(wanted) if re.fullmatch(r"[0-9]{1,18}", wanted) else city
    if city is None:
        return None
    if not isinstance(city, int | np.integer) or not base <= city < size + base:
        by_name = "a name or " if names else ""
        raise InputError(f"no city {quote(city)}: give {by_name}a number from {base} to {size + base - 1}")
    return int(city) - base


def _total(lengths: Array) -> Cost:
    # An exact sum gives a tour one length, wherever it starts and whichever way it runs.
    return math.fsum(lengths.tolist()) if lengths.dtype.kind == "f" else int(lengths.sum())


def _as_table(values: ArrayLike | None, what: str) -> Array:
    try:
        table = np.asarray(values)
    except ValueError:
        raise InputError(f"the rows of {what} differ in length") from None
    if table.ndim != 2 or table.dtype.kind not in "iuf":
        raise InputError(f"{what} must be a two-dimensional array of numbers")
    return table


def _check_bound(longest: float, cities: int, whole: bool) -> None:
    if whole and longest * cities >= _MAX_WHOLE_COST:
        raise InputError(f"with distances of up to {longest:.3g}, a tour's length could pass 64 bits")
    if longest > _MAX_REAL:
        raise InputError(f"distances of {longest:.3g} pass the limit of {_MAX_REAL:g}")


def _as_points(values: ArrayLike | None, metric: str) -> Array:
    if metric not in (*TSPLIB_DIMENSIONS, *REAL_METRICS, "matrix"):
        known = ", ".join((*REAL_METRICS, *TSPLIB_DIMENSIONS))
        raise InputError(f"unknown metric {quote(metric)}; the metrics are {known}")
    table = _as_table(values, "the points")
    check_size(len(table))
    widths = (2, 3) if metric in ("euclidean", "matrix") else (TSPLIB_DIMENSIONS.get(metric, 2),)
    if table.shape[1] not in widths:
        expected = " or ".join(map(str, widths))
        raise InputError(f"{metric} points have {expected} coordinates, not {table.shape[1]}")
    points = np.array(table, np.float64, order="C")
    if not (np.abs(points) <= _MAX_REAL / 10).all():
        raise InputError(f"coordinates must be finite, and no larger than {_MAX_REAL / 10:g}")
    if metric == "haversine" and (np.abs(points) > (90, 360)).any():
        raise InputError("a latitude is from -90 to 90 and comes first; a longitude is from -360 to 360")
    _check_bound(float(np.ptp(points, axis=0).sum()) + 1, len(points), metric in TSPLIB_DIMENSIONS)
    return points


def _as_matrix(values: ArrayLike | None) -> Array:
    table = _as_table(values, "the distances")
    check_size(len(table), matrix=True)
    if table.shape[0] != table.shape[1]:
        raise InputError(f"a distance matrix is square, not {table.shape[0]} x {table.shape[1]}")
    whole = table.dtype.kind != "f"
    matrix = np.array(table, order="C")
    np.fill_diagonal(matrix, 0)
    if not (matrix > -np.inf).all():
        raise InputError("a distance is a number, or inf for a forbidden edge; not NaN or -inf")
    longest = max(float(matrix.max(where=matrix < np.inf, initial=0)), -float(matrix.min()))
    _check_bound(longest, len(matrix), whole)
    return matrix.astype(np.int64 if whole else np.float64, copy=False)
