"""Pheromone on edges, from which a cunning ant resamples one block of a tour."""

import numpy as np

from colony.pheromone.edge_choice import Edges, Rule, Scratch, deposit, rank_candidates, resample
from colony.pheromone.matrix import new_matrix
from colony.pheromone.trails import Trails
from problems.kernels.rng import Rng
from problems.kernels.simd import VECTOR_BYTES
from problems.problem import Array
from problems.tsp.search.candidates import nearest_candidates
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.round_trip import RoundTrip

_MOST_TRAILS = 2**16
"""Up to 256 cities every edge carries pheromone, and beyond that each city's nearest."""


class EdgeTrails(Trails):
    def __init__(self, trip: RoundTrip, candidates: int, alpha: float, beta: float, floor: float) -> None:
        tsp, self._graph, self._alpha = trip.tsp, trip.graph, np.float32(alpha)
        self.ants_per_slice = max(1, 200_000 // trip.size)
        self.q0 = self.wear = 0.0
        """ACS's two rules: see `Rule`."""
        near = nearest_candidates(trip, max(candidates, _MOST_TRAILS // tsp.size))
        self.pheromone = new_matrix(trip.size, near.nodes.shape[1], floor, used=2 if tsp.symmetric else 1)
        self.edges = Edges(
            nodes=np.pad(near.nodes, ((0, VECTOR_BYTES), (0, 0)))[: trip.size],
            levels=self.pheromone.levels,
            heuristic=_heuristic(near.lengths, beta),
            weights=self.pheromone.levels.copy(),
            choices=min(candidates + tsp.open, near.nodes.shape[1]),
            heaviest=np.zeros((trip.size, 2), np.int32),
            masses=np.zeros((trip.size, 3), np.float32),
        )
        free, sums = np.zeros(trip.size, np.float32), np.zeros(self.edges.choices, np.float32)
        waiting, position = np.zeros((2, trip.size), np.int32)
        self._scratch = Scratch(free, waiting, position, sums)
        self._any_tour = trip.tour(tsp.any_solution())

    def construct(self, rng: Rng, key: int, first: int, gamma: float, rows: Array) -> None:
        if gamma >= 1:
            rows[:] = self._any_tour
        resample(
            self._graph, self.edges, self._scratch, Rule(gamma, self.q0, self.wear), rng, key, first, rows
        )

    def deposit(self, rows: Array, amounts: Array) -> None:
        deposit(self._graph, self.edges, rows, amounts)

    def refresh(self) -> None:
        levels = self.edges.levels if self._alpha == 1 else self.edges.levels**self._alpha
        np.multiply(levels, self.edges.heuristic, out=self.edges.weights)
        rank_candidates(self.edges)


def _heuristic(lengths: Array, beta: float) -> Array:
    real = lengths < NO_EDGE
    distances = (lengths - min(0, lengths.min())).astype(np.float64)
    # An edge of no length counts as half the node's shortest other edge.
    shortest = distances.min(axis=1, keepdims=True, where=real & (distances > 0), initial=float(NO_EDGE))
    distances = np.maximum(distances, shortest / 2)
    ratios = np.maximum((distances[:, :1] / distances) ** beta, 1e-20)
    return np.where(real, ratios, 0).astype(np.float32)
