"""The travelling salesman problem."""

import json
import math
from collections.abc import Iterator, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError, quote, warn
from problems.metrics import REAL_METRICS, TSPLIB_DIMENSIONS, distances
from problems.permutation import Permutations, as_permutation
from problems.problem import BASE, Array, Arrays, Cost, Reduction, SolutionFile
from problems.reading.text import Text
from problems.tables.arrays import as_matrix, as_points
from problems.tables.matrix import Matrix, distances_of
from problems.tables.names import index_of
from problems.tsp.fixed_edges import as_edges, order_keeping, unused_edges
from problems.tsp.places import DistinctPlaces, first_at_each_place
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
    - `depot`: a round trip is listed from this city. So it is if `start` and `end` are the same.
    - `fixed_edges`: pairs of cities that must be neighbours; in that order, if the matrix is asymmetric.
    - `names`: one for each city. `name`: the instance's.
    """

    kind = "tsp"
    if_infeasible = "each tour that was tried lacks a road; give the shortest way between every two places"
    constant = 0
    """Added to every cost, where an instance stands for one with repeated points."""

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
        depot: int | str | None = None,
        directed: bool = False,
        csv_marks: str | None = None,
        base: int = 1,
    ) -> None:
        """`directed` keeps a symmetric matrix asymmetric. `csv_marks` are a CSV's delimiter and point, and
        `base` is the first city's number in a TSPLIB file.
        """
        self.name, self.metric, self.csv_marks, self.base = name, metric, csv_marks, base
        self.matrix = _as_matrix(matrix) if metric == "matrix" else None
        self.points = None if points is None and metric == "matrix" else _as_points(points, metric)
        self.size = next(len(part) for part in (self.matrix, self.points) if part is not None)
        self.symmetric = self.matrix is None or (not directed and np.array_equal(self.matrix, self.matrix.T))
        self.names = None if names is None else [str(name) for name in names]
        if any(part is not None and len(part) != self.size for part in (self.names, self.points)):
            raise InputError(f"there must be one name and one point for each of the {self.size} cities")
        self.start, self.end = (city_index(city, self.size, self.names) for city in (start, end))
        self.depot = city_index(depot, self.size, self.names)
        if self.start is not None and self.start == self.end and self.size > 1:
            self.depot, self.start, self.end = self.start, None, None
        self.open = bool(open) or self.start is not None or self.end is not None
        if self.open and self.depot is not None:
            raise InputError("an open path cannot start and end at one city")
        self.fixed_edges = as_edges(fixed_edges, self.size, self.symmetric)
        self.any_solution()

    def __getstate__(self) -> dict[str, Any]:
        """The names travel as one array, which a machine's workers share and never unpack."""
        state = vars(self).copy()
        if state.get("names"):
            state["_packed_names"] = np.frombuffer(json.dumps(state.pop("names")).encode(), np.uint8)
        return state

    @cached_property
    def names(self) -> list[str] | None:
        names: list[str] = json.loads(vars(self).pop("_packed_names").tobytes())
        return names

    @staticmethod
    def from_points(points: Any, metric: str | None = None, **keywords: Any) -> "Tsp":
        """`metric` is `euclidean`, `haversine` (latitude and longitude in degrees; km) or one of TSPLIB's.

        A DataFrame's coordinates are found by their names, which also choose the default metric.
        """
        found = as_points(points, metric and ("latlon" if metric in ("haversine", "GEO") else "xy"))
        metric = metric or ("haversine" if found.geographic else "euclidean")
        tsp = Tsp(metric, found.values, **{"names": found.names} | keywords)
        if remark := tsp.rounding_remark():
            warn(f'{remark}; scale the points up, or give metric="euclidean"')
        return tsp

    @staticmethod
    def from_matrix(
        matrix: Any, *, no_road: float | None = None, weight: str = "weight", **keywords: Any
    ) -> "Tsp":
        """`matrix[a, b]` is the way from a to b. The diagonal is not used.

        There is no way where it is inf, None, masked, `no_road`, or absent from a sparse matrix or a graph.
        `weight` is the attribute of a graph's edges.
        """
        found = as_matrix(matrix, "a distance matrix", square=True, weight=weight)
        return Tsp(
            "matrix", matrix=with_roads(found, no_road, "no_road={}"), **{"names": found.names} | keywords
        )

    def rounding_remark(self) -> str | None:
        """Whether a metric of whole numbers makes many neighbours 0 apart that are not."""
        if self.points is None or self.metric not in TSPLIB_DIMENSIONS or self.metric == "GEO":
            return None
        some = np.unique(self.points[:: 1 + self.size // 300], axis=0)
        lengths = distances(self.metric, some[:, None], some[None])
        rounded_up = self.metric in ("CEIL_2D", "ATT")
        erased = ((lengths <= rounded_up).sum(axis=1) > 1).mean() if not rounded_up or np.ptp(some) < 3 else 0
        return f"{self.metric} rounds the distances between neighbours away" if erased > 0.25 else None

    def reduction(self) -> Reduction:
        return self._reduction

    @cached_property
    def _reduction(self) -> Reduction:
        reduction = self._distinct_places() or Reduction(self)
        return reduction if self.depot is None else _FromDepot(reduction, self.depot)

    def _distinct_places(self) -> Reduction | None:
        if self.matrix is not None or self.points is None:
            return None
        pinned = [city for city in (*self.fixed_edges.ravel(), self.start, self.end) if city is not None]
        if (firsts := first_at_each_place(self.points, pinned)) is None:
            return None
        kept, place_of = np.unique(firsts, return_inverse=True)
        start, end = (None if city is None else int(place_of[city]) for city in (self.start, self.end))
        route: dict[str, Any] = {"fixed_edges": place_of[self.fixed_edges], "start": start, "end": end}
        places = Tsp(self.metric, self.points[kept], name=self.name, open=self.open, **route)
        if self.metric == "GEO":  # It puts two cities at one place 1 apart.
            places.constant = self.size - len(kept) + (len(kept) == 1 and not self.open)
        return DistinctPlaces(places, place_of)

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
        return _total(self.legs(order)) + self.constant

    def any_solution(self) -> Array:
        return order_keeping(self.size, self.fixed_edges, self.symmetric, not self.open, self.start, self.end)

    def read_solution(self, text: Text) -> SolutionFile:
        return read_tour(text, self.size, self.open)

    def format_solution(self, solution: ArrayLike) -> str:
        order = _turned_to(self.depot, as_permutation(solution, self.size))
        if not self.csv_marks:
            return format_tsplib(self.name, order + self.base, self.cost(order), self.open)
        axes = ("latitude", "longitude") if self.metric == "haversine" else "xyz"
        coordinates = {} if self.points is None else dict(zip(axes, self.points.T, strict=False))
        return format_csv(order, self.legs(order), self.names, coordinates, self.csv_marks)

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        order = as_permutation(solution, self.size)
        for leg in np.flatnonzero(self.legs(order) == np.inf):
            start, goal = map(self._city, order.take([leg, leg + 1], mode="wrap"))
            yield f"there is no road from {start} to {goal}"

    def by_name(self, solution: ArrayLike) -> list[str] | None:
        return self.names and [self.names[city] for city in as_permutation(solution, self.size)]

    def facts(self) -> dict[str, Any]:
        facts: dict[str, Any] = {"metric": self.metric, "symmetric": self.symmetric}
        if self.open:
            facts |= {"open": True, "start": self.start, "end": self.end}
        if self.depot is not None:
            facts["depot"] = self.depot
        if len(self.fixed_edges):
            length = _total(self.lengths(*self.fixed_edges.T))
            facts["fixed_edges"] = len(self.fixed_edges)
            facts["fixed_length"] = length if math.isfinite(length) else None
        return facts

    def to_arrays(self) -> Arrays:
        plain = {key: getattr(self, key) for key in ("metric", "names", "open", "start", "end", "csv_marks")}
        plain |= {} if self.depot is None else {"depot": self.depot}
        keywords = np.frombuffer(json.dumps(plain | {"directed": not self.symmetric}).encode(), np.uint8)
        arrays = {"points": self.points, "matrix": self.matrix, "fixed_edges": self.fixed_edges}
        arrays[BASE] = None if self.base == 1 else np.array(self.base)
        return {"keywords": keywords} | {key: array for key, array in arrays.items() if array is not None}

    def _city(self, city: int) -> str:
        return quote(self.names[city]) if self.names else f"city {city + self.base} of {self.size}"


def city_index(city: int | str | None, size: int, names: Sequence[str] | None, base: int = 0) -> int | None:
    """The city with this name or, failing that, with this number counted from `base`."""
    return None if city is None else index_of(city, size, names, base, "city")


def with_roads(matrix: Matrix, no_road: float | None, remedy: str) -> Array:
    """A user's distances, with inf where there is no road."""
    check_size(len(matrix.values), matrix=True)
    matrix = distances_of(matrix, no_road, remedy)
    if no_road is None and not matrix.gaps_are_meant and matrix.missing.any():
        warn(f"{matrix.cell(matrix.missing.argmax())} is empty, which means no road; write inf to say so")
    return matrix.filled(np.inf)


class _FromDepot(Reduction):
    def __init__(self, inner: Reduction, depot: int) -> None:
        super().__init__(inner.searched)
        self._inner, self._depot = inner, depot

    def inward(self, solution: Array) -> Array:
        return self._inner.inward(solution)

    def outward(self, solution: Array) -> Array:
        return _turned_to(self._depot, self._inner.outward(solution))


def _turned_to(depot: int | None, order: Array) -> Array:
    return order if depot is None else np.roll(order, -int(np.argmax(order == depot)))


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
