"""The terrain of tours: pheromone on edges."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from colony.algorithms.terrain import Terrain
from colony.algorithms.tours.walk import Habits, Trails, Walker, deposit, rank_candidates, tour_lengths, walk
from colony.pheromone.matrix import PheromoneMatrix, floor_ratio
from colony.tally import Tally
from problems.problem import Array, Cost
from problems.simd import VECTOR_BYTES
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import alpha_candidates, nearest_candidates
from problems.tsp.search.graph import NO_EDGE, tour_length
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.round_trip import RoundTrip

_MOST_TRAILS = 2**16
"""Up to 256 cities every edge carries pheromone, and beyond that each city's nearest."""


def offer_tour(trip: RoundTrip, tally: Tally, length: int, tour: Array, ant: int) -> None:
    cost = trip.cost(length)
    if tally.wants(cost, ant):
        tally.offer(cost, trip.solution(tour), ant)


class TourTerrain(Terrain):
    def __init__(self, tsp: Tsp, parameters: Any, alpha: float, p_best: float) -> None:
        super().__init__()
        self.trip = trip = RoundTrip(tsp)
        self.size, self.cost_dtype = trip.size, np.int64
        self.improves = parameters.local_search != "none"
        self.ants_per_slice = max(1, 200_000 // trip.size)
        self.habits, self._alpha, self._kicks = Habits(1.0, 0.0, 0.0), np.float32(alpha), parameters.kicks
        near = nearest_candidates(trip, max(parameters.candidates, _MOST_TRAILS // tsp.size))
        floor = min(0.5, 1 / (2 * tsp.size)) if self.improves else floor_ratio(tsp.size, p_best)
        self.pheromone = PheromoneMatrix(
            trip.size, near.nodes.shape[1], floor, used=2 if tsp.symmetric else 1
        )
        self.trails = Trails(
            np.pad(near.nodes, ((0, VECTOR_BYTES), (0, 0)))[: trip.size],
            self.pheromone.levels,
            _appeal(near.lengths, parameters.beta),
            self.pheromone.levels.copy(),
            min(parameters.candidates + tsp.open, near.nodes.shape[1]),
            np.zeros((trip.size, 2), np.int32),
            np.zeros((trip.size, 3), np.float32),
        )
        free, sums = np.zeros(trip.size, np.float32), np.zeros(self.trails.choices, np.float32)
        waiting, position = np.zeros((2, trip.size), np.int32)
        self._walker = Walker(free, waiting, position, sums)
        self._any_tour = trip.tour(tsp.any_solution())
        if self.improves:
            near = alpha_candidates(trip, parameters.neighbours)
            self._search = LocalSearch(
                trip.graph, near, parameters.local_search, parameters.depth, parameters.walk
            )

    def walk(self, key: int, first: int, gamma: float, solutions: Array, costs: Array) -> None:
        if gamma >= 1:
            solutions[:] = self._any_tour
        habits = Habits(gamma, *self.habits[1:])
        walk(self.trip.graph, self.trails, self._walker, habits, self.rng, key, first, solutions)
        tour_lengths(self.trip.graph, solutions, costs)

    def improve(self, solution: Array, donor: Array | None, ant: int) -> Iterator[Cost]:
        return self._search.improve(solution, donor, self._kicks, self.rng)

    def deposit(self, solutions: Array, amounts: Array) -> None:
        deposit(self.trip.graph, self.trails, solutions, amounts)

    def refresh(self) -> None:
        levels = self.trails.levels if self._alpha == 1 else self.trails.levels**self._alpha
        np.multiply(levels, self.trails.appeal, out=self.trails.weights)
        rank_candidates(self.trails)

    def adopt(self, solution: Array) -> tuple[Array, Cost]:
        tour = self.trip.tour(solution)
        return tour, tour_length(self.trip.graph, tour)

    def offer(self, tally: Tally, cost: Any, solution: Array, ant: int) -> None:
        offer_tour(self.trip, tally, cost, solution, ant)

    def warm_up(self) -> None:
        super().warm_up()
        tour_length(self.trip.graph, self._any_tour)
        if self.improves:
            self._search.warm_up()


def _appeal(lengths: Array, beta: float) -> Array:
    real = lengths < NO_EDGE
    distances = (lengths - min(0, lengths.min())).astype(np.float64)
    # An edge of no length counts as half the node's shortest other edge.
    shortest = distances.min(axis=1, keepdims=True, where=real & (distances > 0), initial=float(NO_EDGE))
    distances = np.maximum(distances, shortest / 2)
    ratios = np.maximum((distances[:, :1] / distances) ** beta, 1e-20)
    return np.where(real, ratios, 0).astype(np.float32)
