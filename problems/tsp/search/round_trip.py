"""Every form of TSP as one: a symmetric round trip with whole-number lengths and some fixed edges.

An open path gets one more city, at no distance from any other and fixed to the path's pinned ends.
A city of an asymmetric instance becomes two nodes with a fixed edge between them: 2c to arrive at,
and 2c + 1 to leave from. Only moves that reverse no city keep such a tour finite.
"""

import math

import numpy as np

from problems.metrics import EARTH_RADIUS, GEO_RADIUS, geo_radians
from problems.preparation import shared
from problems.problem import Array, Cost
from problems.tsp.instance import Tsp
from problems.tsp.search import assignment
from problems.tsp.search.graph import (
    CEIL,
    MANHATTAN,
    MATRIX,
    MAXIMUM,
    ROUND,
    SPACE,
    SPHERE,
    Graph,
)
from problems.tsp.search.outliers import without_outliers

_SPHERE_MATRIX_CITIES = 2000


@shared
def round_trip(tsp: Tsp, reduced: bool = False) -> "RoundTrip":
    return RoundTrip(tsp, reduced)


class RoundTrip:
    """A TSP's `graph`, and the way between its solutions and the graph's tours."""

    def __init__(self, tsp: Tsp, reduced: bool = False) -> None:
        """If `reduced`, an asymmetric instance's lengths may be shifted in a way that suits local search."""
        self.tsp, self._shift = tsp, tsp.constant
        self.likely = np.zeros((0, 2), np.int64)
        """Edges that should be candidates, whatever else is."""
        cities = tsp.size + tsp.open
        self.size = cities * (1 if tsp.symmetric else 2)
        self._unit, self._infeasible = 1.0, math.inf
        self.shortened = False
        """Whether the graph makes some huge distances shorter than they are."""
        points, matrix = np.zeros((0, 2)), np.zeros((0, 0), np.int64)
        on_sphere = tsp.metric in ("GEO", "haversine")
        if tsp.matrix is not None or (on_sphere and tsp.size <= _SPHERE_MATRIX_CITIES):
            every = np.arange(tsp.size)
            matrix = self._whole(tsp.lengths(every[:, None], every) if tsp.matrix is None else tsp.matrix)
            matrix = np.pad(matrix, (0, 1)) if tsp.open else np.require(matrix, requirements=("C", "W"))
            if reduced and not tsp.symmetric and 2 < cities <= assignment.MOST_CITIES:
                matrix, self._shift, successors = assignment.reduce_lengths(matrix)
                self.likely = np.column_stack((2 * np.arange(cities) + 1, 2 * successors))
            formula, scale, offset = MATRIX, 1.0, 0.0
        else:
            points = self.coordinates()
            formula, scale, offset = self._formula(points)
        fixed = self._fixed_neighbours()
        extra, pinned = tsp.size if tsp.open else -1, bool((fixed >= 0).any())
        self.graph = Graph(formula, scale, offset, not tsp.symmetric, extra, points, matrix, pinned, fixed)

    def penalise(self, penalties: Array) -> None:
        """Add each node's penalty to its edges in the matrix. They sum to 0, so no tour's length changes.

        Without geometry, Lin-Kernighan's rule that every step must gain works far better on these lengths.
        """
        if not np.abs(penalties).max() * self.size < 2**56:
            return
        real = np.arange(self.size) >> self.graph.directed != self.graph.extra
        whole = np.rint(np.where(real, penalties - penalties[real].mean(), 0)).astype(np.int64)
        each, rest = divmod(int(whole.sum()), self.size)
        whole -= each + (np.arange(self.size) < rest)
        leaving, arriving = (whole[1::2], whole[::2]) if self.graph.directed else (whole, whole)
        matrix = self.graph.matrix + arriving
        matrix += leaving[:, None]
        np.fill_diagonal(matrix, 0)
        self.graph = self.graph._replace(matrix=matrix)

    def coordinates(self) -> Array:
        """Points in which nearness is the metric's, or close to it."""
        assert self.tsp.points is not None
        if self.tsp.metric not in ("GEO", "haversine"):
            return np.array(self.tsp.points)
        latitude, longitude = (geo_radians if self.tsp.metric == "GEO" else np.radians)(self.tsp.points).T
        ring = np.cos(latitude)
        return np.column_stack((ring * np.cos(longitude), ring * np.sin(longitude), np.sin(latitude)))

    def cost(self, tour_length: int, tour: Array | None = None) -> Cost:
        """The cost of a tour of this length. For real distances it is right to about ten digits.

        The `tour` itself is needed only if the graph is `shortened`.
        """
        if self.shortened:
            assert tour is not None
            return self.tsp.cost(self.solution(tour))
        whole = int(tour_length) + self._shift
        if whole >= self._infeasible:
            return math.inf
        return whole if self._unit == 1 else whole * self._unit

    def tour(self, solution: Array) -> Array:
        cities = np.append(solution, self.tsp.size) if self.tsp.open else np.asarray(solution)
        nodes = cities if self.tsp.symmetric else (2 * cities[:, None] + (0, 1)).ravel()
        return nodes.astype(np.int32)

    def solution(self, tour: Array) -> Array:
        """A round trip starts at city 0."""
        tsp, cities = self.tsp, tour
        if not tsp.symmetric:
            arrival = int((tour == 0).argmax())
            forward = len(tour) == 2 or tour[(arrival + 1) % len(tour)] == 1
            cities = (tour[tour & 1 == 0] >> 1)[:: 1 if forward else -1]
        first = int((cities == (tsp.size if tsp.open else 0)).argmax())
        cities = np.concatenate((cities[first + tsp.open :], cities[:first]))
        backward = (tsp.start not in (None, cities[0])) or (tsp.end not in (None, cities[-1]))
        return cities[::-1] if backward else cities

    def _bits(self, headroom: int) -> int:
        """How many binary digits an edge may have, if sums are to fit in 64."""
        return min(50, 58 - (self.size * headroom).bit_length())

    def _grid(self, longest: float, headroom: int = 1) -> float:
        """The power of two that makes real lengths whole, and as fine as their sums allow."""
        scale = 2.0 ** min(900, self._bits(headroom) - math.frexp(longest or 1.0)[1])
        self._unit = 1 / scale
        return scale

    def _whole(self, matrix: Array) -> Array:
        if matrix.dtype.kind != "f":
            return matrix
        forbidden = np.isinf(matrix)
        barred = bool(forbidden.any())
        headroom = 4 * self.size if barred else 1
        shortened = without_outliers(matrix, self._bits(headroom))
        self.shortened, finite = shortened is not matrix, np.where(forbidden, 0, shortened)
        longest = float(np.abs(finite).max())
        scale = self._grid(longest, headroom)
        whole = np.rint(finite * scale).astype(np.int64)
        if barred:  # One forbidden edge must outweigh any tour without one.
            feasible = self.size * (int(longest * scale) + 1)
            whole[forbidden], self._infeasible = 3 * feasible, feasible + 1
        return whole

    def _formula(self, points: Array) -> tuple[int, float, float]:
        metric, flat = self.tsp.metric, points.shape[1] == 2
        if metric == "GEO":
            return SPHERE, GEO_RADIUS, 1.0
        if metric == "haversine":
            return SPHERE, EARTH_RADIUS * self._grid(math.pi * EARTH_RADIUS), 0.5
        if metric in ("CEIL_2D", "ATT"):
            return CEIL, 10.0 if metric == "ATT" else 1.0, 0.0
        if metric[:3] in ("MAN", "MAX"):
            return MANHATTAN if metric[:3] == "MAN" else MAXIMUM, 1.0, 0.5
        scale = self._grid(float(np.ptp(points, axis=0).sum())) if metric == "euclidean" else 1.0
        return ROUND if flat else SPACE, scale, 0.5

    def _fixed_neighbours(self) -> Array:
        tsp, edges = self.tsp, self.tsp.fixed_edges.tolist()
        edges += [] if tsp.start is None else [(tsp.size, tsp.start)]
        edges += [] if tsp.end is None else [(tsp.end, tsp.size)]
        if not tsp.symmetric:
            edges = [(node, node + 1) for node in range(0, self.size, 2)] + [
                (2 * a + 1, 2 * b) for a, b in edges
            ]
        fixed = np.full((self.size, 2), -1, np.int32)
        for a, b in edges:
            if b not in fixed[a]:
                fixed[a, int(fixed[a, 0] >= 0)], fixed[b, int(fixed[b, 0] >= 0)] = b, a
        return fixed
