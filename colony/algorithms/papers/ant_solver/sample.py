"""Ant Solver's pre-processing: the best of the local minima sampled before any trail is laid."""

import math

import numpy as np

from problems.kernels.struct import Struct, cells_of
from problems.problem import Array, Arrays


class Progress(Struct):
    taken: float
    last_total: float
    """The sum of the sample's costs after the last batch."""
    open: float


class Sample:
    def __init__(self, size: int, variables: int, gain: float) -> None:
        self.paths, self.costs = np.zeros((size, variables), np.int32), np.zeros(size)
        self._progress, self._gain = Progress.zeros(), gain
        self.state: Arrays = {
            "sample_paths": self.paths,
            "sample_costs": self.costs,
            "sample_progress": cells_of(self._progress),
        }

    def clear(self) -> None:
        self.paths[:], self.costs[:] = 0, math.inf
        self._progress.taken = 0
        self._progress.last_total = math.inf
        self._progress.open = len(self.costs) > 0

    @property
    def open(self) -> bool:
        return bool(self._progress.open)

    def add(self, path: Array, cost: float) -> None:
        """Keep a local minimum if it is among the best. A batch that gains too little closes the sample."""
        worst = self.costs.argmax()
        if cost < self.costs[worst]:
            self.paths[worst], self.costs[worst] = path, cost
        self._progress.taken += 1
        if self._progress.taken % len(self.costs) == 0:
            total, before = self.costs.sum(), self._progress.last_total
            self._progress.open = before == math.inf or before - total > self._gain * before
            self._progress.last_total = total
