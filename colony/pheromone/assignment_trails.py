"""Pheromone on (place, item) pairs, from which a cunning ant resamples part of a permutation."""

from typing import NamedTuple

import numpy as np

from colony.pheromone.matrix import floor_ratio, new_matrix
from colony.pheromone.trails import Trails, sampled_length
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below, seed_stream, uniform
from problems.problem import Array

_TRIES = 2


class Weights(NamedTuple):
    matrix: Array
    """[place, item]: pheromone ** alpha."""
    favourite: Array
    """The heaviest item of each place."""
    runner_up: Array
    """The next heaviest weight of each place."""


class Scratch(NamedTuple):
    places: Array
    free: Array
    """The items that have no place yet."""
    position: Array
    """Where each item is in `free`, or -1."""
    sums: Array


class AssignmentTrails(Trails):
    def __init__(self, size: int, alpha: float, p_best: float) -> None:
        self.pheromone = new_matrix(size, size, floor_ratio(size, p_best))
        self.ants_per_slice, self._alpha = max(1, 10**7 // size**2), np.float32(alpha)
        matrix = self.pheromone.levels if alpha == 1 else self.pheromone.levels.copy()
        self._weights = Weights(matrix, np.zeros(size, np.int32), np.zeros(size, np.float32))
        places, free, position = np.zeros((3, size), np.int32)
        self._scratch = Scratch(places, free, position, np.zeros(size))

    def construct(self, rng: Rng, key: int, first: int, gamma: float, rows: Array) -> None:
        resample(self._weights, self._scratch, rng, key, first, gamma, rows)

    def refresh(self) -> None:
        if self._weights.matrix is not self.pheromone.levels:
            np.maximum(self.pheromone.levels**self._alpha, np.float32(1e-37), out=self._weights.matrix)
        rank_weights(self._weights)


@kernel
def rank_weights(weights: Weights) -> None:
    for place in range(len(weights.matrix)):
        row, favourite, top, second = weights.matrix[place], 0, np.float32(0), np.float32(0)
        for item in range(len(row)):
            second = max(second, min(top, row[item]))
            if row[item] > top:
                favourite, top = item, row[item]
        weights.favourite[place], weights.runner_up[place] = favourite, second


@inline
def _choose(weights: Weights, scratch: Scratch, place: int, count: int, rng: Rng) -> int:
    """The position in `free` of an item drawn in proportion to its weight (equation 16).

    Rejection sampling under two levels, the favourite's and the runner-up's, takes O(1) once the trails
    have converged. The roulette wheel takes over when it fails, and the distribution is the same.
    """
    row, free, level = weights.matrix[U(place)], scratch.free, weights.runner_up[U(place)]
    favourite = U(weights.favourite[U(place)])
    at = as_int(scratch.position[favourite])
    excess = row[favourite] - level if at >= 0 else np.float32(0)
    for _ in range(_TRIES):
        if uniform(rng) * (excess + level * count) < excess:
            return at
        other = below(rng, count)
        if uniform(rng) * level < row[U(free[U(other)])]:
            return other
    running = 0.0
    for index in range(np.uint64(count)):
        running += row[U(free[index])]
        scratch.sums[index] = running
    spin, chosen = uniform(rng) * running, 0
    for index in range(np.uint64(count - 1)):
        chosen += scratch.sums[index] <= spin
    return chosen


@kernel
def resample(
    weights: Weights, scratch: Scratch, rng: Rng, key: int, first: int, gamma: float, ants: Array
) -> None:
    """Resample random places of each row of `ants`, in random order."""
    places, free, position, size = scratch.places, scratch.free, scratch.position, ants.shape[1]
    for number in range(len(ants)):
        ant = ants[number]
        seed_stream(rng, key, first + number)
        for place in range(size):
            places[place], position[place] = place, -1
        count = sampled_length(rng, size, gamma)
        for index in range(count):
            other = U(index + below(rng, size - index))
            places[U(index)], places[other] = places[other], places[U(index)]
            item = index if gamma >= 1 else as_int(ant[U(places[U(index)])])
            free[U(index)], position[U(item)] = item, index
        for left in range(count, 0, -1):
            place = places[U(left - 1)]
            at = U(_choose(weights, scratch, place, left, rng))
            item, last = free[at], free[U(left - 1)]
            ant[U(place)], free[at], position[U(last)] = item, last, at
            position[U(item)] = -1
