"""A TSP's tours as rows, with their lengths and a local search."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng
from problems.landscape import Landscape
from problems.problem import Array, Cost
from problems.tsp.search.graph import tour_lengths
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.round_trip import RoundTrip


class TourLandscape(Landscape):
    def __init__(self, trip: RoundTrip, search: LocalSearch | None, kicks: int) -> None:
        self.trip, self._search, self._kicks = trip, search, kicks
        self.size, self.cost_dtype, self.improves = trip.size, np.int64, search is not None
        self.costs_per_slice = max(1, 200_000 // trip.size)

    def costs(self, rows: Array, out: Array) -> None:
        tour_lengths(self.trip.graph, rows, out)

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        assert self._search is not None
        return self._search.improve(row, donor, self._kicks, rng)

    def warm_up(self) -> None:
        compile_for(tour_lengths, self.trip.graph, np.zeros((1, 1), np.int32), np.zeros(1, np.int64))
        if self._search is not None:
            self._search.warm_up()

    def are_valid(self, rows: Array) -> bool:
        if not super().are_valid(rows):
            return False
        graph = self.trip.graph
        if not graph.pinned:
            return True
        fixed, before, after = (
            graph.fixed[rows],
            np.roll(rows, 1, 1)[..., None],
            np.roll(rows, -1, 1)[..., None],
        )
        return bool(((fixed < 0) | (fixed == before) | (fixed == after)).all())

    def encode(self, solution: Array) -> Array:
        return self.trip.tour(solution)

    def decode(self, row: Array) -> Array:
        return self.trip.solution(row)

    def problem_cost(self, cost: Any, row: Array) -> Cost:
        return self.trip.cost(cost, row)
