"""Pheromone on (variable, value) pairs, from which a cunning ant resamples some of its variables."""

import numpy as np

from colony.pheromone.matrix import new_matrix
from colony.pheromone.trails import Trails, sampled_length
from problems.kernels.jit import kernel
from problems.kernels.rng import Rng, below, seed_stream, uniform
from problems.problem import Array

_MOST_TRAILS = 2**22
"""A problem with more pairs than this gets no pheromone: its ants resample uniformly."""
_FLOOR = 0.1


class ValueTrails(Trails):
    ants_per_slice = 1

    def __init__(self, sizes: Array, alpha: float) -> None:
        """`sizes` are those of the variables' domains."""
        self._sizes, self._alpha, values = sizes.copy(), np.float32(alpha), int(sizes.max())
        self._has_pheromone = len(sizes) * values <= _MOST_TRAILS
        self.pheromone = (
            new_matrix(len(sizes), values, _FLOOR) if self._has_pheromone else new_matrix(1, 1, _FLOOR)
        )

    def construct(self, rng: Rng, key: int, first: int, gamma: float, rows: Array) -> None:
        weights = self.pheromone.levels[: len(self._sizes) * self._has_pheromone] ** self._alpha
        for number, row in enumerate(rows, first):
            _resample(weights, self._sizes, rng, key, number, gamma, row)

    def deposit(self, rows: Array, amounts: Array) -> None:
        if self._has_pheromone:
            super().deposit(rows, amounts)


@kernel
def _resample(
    weights: Array, sizes: Array, rng: Rng, key: int, number: int, gamma: float, ant: Array
) -> None:
    seed_stream(rng, key, number)
    left = sampled_length(rng, len(ant), gamma)
    for variable in range(len(ant)):
        if below(rng, len(ant) - variable) < left:
            left -= 1
            value = below(rng, sizes[variable])
            # Weights are at most 1, so rejection draws in proportion to them. The tries are bounded.
            for _ in range(100 if len(weights) else 0):
                if uniform(rng) < weights[variable, value]:
                    break
                value = below(rng, sizes[variable])
            ant[variable] = value
