"""Ants on their way to the queen's map. Only a generation's best deposits, so only the best travels."""

import math

import numpy as np

from problems.problem import Array, Arrays


class BestOfAnts:
    def __init__(self, size: int) -> None:
        self.ants, self.cost = 0, math.inf
        self._path = np.zeros(size, np.int32)

    def add(self, paths: Array, costs: Array, ants: int) -> None:
        """The paths include the best of `ants` ants."""
        self.ants, best = self.ants + ants, costs.argmin()
        if costs[best] < self.cost:
            self._path[:], self.cost = paths[best], float(costs[best])

    def take(self) -> Arrays:
        taken = {"paths": np.array([self._path]), "costs": np.array([self.cost]), "ants": np.array(self.ants)}
        self.ants, self.cost = 0, math.inf
        return taken
