"""The fewest colours: repair ants look for a colouring with one colour less than the best so far."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from colony.algorithms.defaults.repair_ants import RepairAnts
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.csp.colouring import Colouring, FewestColours
from problems.csp.network import MAX_DOMAIN
from problems.problem import Array, Arrays


def _count(colours: Array) -> int:
    return int(colours.max()) + 1


def _renumbered(colours: Array) -> Array:
    """Without gaps, and small enough to go with every message."""
    classes = np.unique(colours, return_inverse=True)[1]
    return classes.astype(np.min_scalar_type(classes.max()))


def _with_one_less(problem: FewestColours, proper: Array) -> Colouring:
    return Colouring(problem.graph, max(1, _count(proper) - 1), problem.name)


class FewestColourAnts(RepairAnts):
    """From a greedy colouring, repair-ants take away one colour after another.

    Each number of colours is a new search, with arrays of its own shape. So `state` and every message
    carry the best proper colouring, which tells which search they belong to.
    """

    def __init__(self, problem: FewestColours, parameters: Any, seed: int) -> None:
        self._goal, self.parameters, self.seed = problem, parameters, seed
        self._begin(problem.any_solution())

    @classmethod
    def resolve_parameters(cls, problem: Any, given: Any, name: str) -> Any:
        return RepairAnts.resolve_parameters(_with_one_less(problem, problem.any_solution()), given, name)

    def start(self, initial: Array | None) -> None:
        if initial is not None and not len(self._goal.graph.conflicts(initial)):
            self._adopt(initial)
        super().start(None)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        if first == 0:
            self._offer(tally, 0, self._proper, 0)
        return super().build(key, first, count, tally)

    def update(self, built: Ants) -> None:
        if built["costs"].min() > 0 or not self._adopt(built["solutions"][built["costs"].argmin()]):
            super().update(built)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        if self._population and (announced := self._population.announced()) is not None:
            self._adopt(announced)
        return super().advance(key, quota, tally)

    def breed(self, key: int, tally: Tally) -> Sliced[Any]:
        cost = yield from super().breed(key, tally)
        if cost == 0:
            self._adopt(self._child)
        return cost

    def colony(self) -> Arrays:
        return {name: array for name, array in super().colony().items() if name != "proper"}

    def take_changes(self) -> Arrays:
        return super().take_changes() | {"proper": self._proper}

    def merge(self, worker: int, changes: Arrays) -> None:
        if self._is_current(changes):
            super().merge(worker, _without_proper(changes))

    def share(self, worker: int, since: int | None) -> Arrays:
        return super().share(worker, since) | {"proper": self._proper}

    def absorb(self, shared: Arrays) -> None:
        if self.synchronous:
            self.restore(shared)
        elif self._is_current(shared):
            super().absorb(_without_proper(shared))

    def restore(self, snapshot: Arrays) -> None:
        if _count(snapshot["proper"]) != _count(self._proper):
            self._begin(snapshot["proper"])
        super().restore(snapshot)

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        self._begin(stored["proper"])
        fits = super().resume(stored, revision, None)
        if best is not None and not self.synchronous:
            self._adopt(best)
        return fits

    def details(self) -> dict[str, Any]:
        return {"lower_bound": self._goal.lower_bound}

    def _offer(self, tally: Tally, cost: Any, row: Array, ant: int) -> None:
        if cost == 0 and tally.wants(_count(colours := _renumbered(row)), ant):
            tally.offer(_count(colours), colours.astype(np.int64), ant)

    def _is_current(self, message: Arrays) -> bool:
        self._adopt(message["proper"], renumbered=True)
        return _count(message["proper"]) == _count(self._proper)

    def _adopt(self, colours: Array, renumbered: bool = False) -> bool:
        fewer = _count(colours if renumbered else _renumbered(colours)) < _count(self._proper)
        if fewer:
            self._begin(colours)
            if self._population:
                self._population.announce(self._proper, self._stage)
            super().start(None)
        return fewer

    def _begin(self, colours: Array) -> None:
        self._proper = _renumbered(colours)
        self._stage = MAX_DOMAIN + 1 - _count(self._proper)
        super().__init__(_with_one_less(self._goal, self._proper), self.parameters, self.seed)
        self.state["proper"] = self._proper


def _without_proper(message: Arrays) -> Arrays:
    return {name: array for name, array in message.items() if name != "proper"}
