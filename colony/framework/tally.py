"""What a worker notes while it works."""

import math
from collections import defaultdict
from collections.abc import Callable
from time import monotonic
from typing import Literal

import numpy as np

from problems.problem import Array, Cost

Phase = Literal["construction", "local_search", "update"]
Clock = Callable[[], float]
"""Seconds, real or virtual."""


class Tally:
    def __init__(self, to_beat: Cost = math.inf, goal: Cost = -math.inf, clock: Clock = monotonic) -> None:
        self._clock = clock
        self.to_beat = to_beat
        """The cost to beat."""
        self.goal = goal
        """A cost that ends the run. Only `advance` may stop early at it."""
        self.best: Array | None = None
        self.best_ant = 0
        self.ants = 0
        self.counters: dict[str, int] = defaultdict(int)
        self.seconds: dict[str, float] = defaultdict(float)
        self.start_lap()

    def wants(self, cost: Cost, ant: int = 0) -> bool:
        """Whether this would be the best so far. The ant's number breaks ties."""
        return cost < self.to_beat or (cost == self.to_beat and ant < self.best_ant)

    def offer(self, cost: Cost, solution: Array, ant: int = 0) -> None:
        """Keep a copy of `solution` if it is the best so far."""
        if self.wants(cost, ant):
            self.to_beat, self.best, self.best_ant = np.asarray(cost).item(), solution.copy(), ant

    def offer_best(self, costs: Array, solutions: Array, first: int = 0) -> None:
        """Offer the best of the ants numbered from `first`."""
        best = int(costs.argmin())
        self.offer(costs[best], solutions[best], first + best)

    def start_lap(self) -> None:
        self._lap_start = self._clock()

    def lap(self, phase: Phase) -> None:
        """Put the time since the last lap down to `phase`. Call it before each yield."""
        now = self._clock()
        self.seconds[phase] += now - self._lap_start
        self._lap_start = now
