"""Sharing where the queen alone updates the map. Only a generation's best deposits, so only it travels."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colony.framework.tally import Tally
from colony.sharing.journals import Replaying
from colony.sharing.sides import Sharing
from problems.problem import Array


class BestOfAnts(NamedTuple):
    ants: int = 0
    cost: float = math.inf
    path: Array | None = None


class Collector(Replaying):
    """A worker's side, or a relay's."""

    _unused = BestOfAnts()

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        built = yield from self.search.read_only_ants(key, quota, self._unused.cost, tally)
        best = built.costs.argmin()
        self.merge(0, BestOfAnts(len(built.costs), built.costs[best], built.solutions[best].copy()))

    def merge(self, member: int, changes: BestOfAnts) -> None:
        best = changes if changes.cost < self._unused.cost or not self._unused.ants else self._unused
        self._unused = best._replace(ants=self._unused.ants + changes.ants)

    def take_changes(self) -> BestOfAnts:
        taken, self._unused = self._unused, BestOfAnts()
        return taken


class MapHolder(Collector):
    def merge(self, member: int, changes: BestOfAnts) -> None:
        super().merge(member, changes)
        if self._unused.ants >= self.search.generation_size:
            best = self.take_changes()
            self.search.reinforce(np.array([best.path]), np.array([best.cost]))


QUEENS_MAP = Sharing(MapHolder, Collector, Collector)
