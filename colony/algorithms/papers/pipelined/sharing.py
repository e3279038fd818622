"""The queen's window sees every worker's ants, and her pheromone and window go back."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from colony.algorithms.papers.pipelined.pipeline import ENDLESS
from colony.algorithms.papers.pipelined.window import contenders
from colony.framework.tally import Tally
from colony.sharing.sides import Child, Parent, Sharing, StateCopy
from problems.problem import Array


class FinishedAnts(NamedTuple):
    costs: Array
    """Every ant's, in order."""
    sent: Array
    """Which of them could update, and so have their solutions here."""
    solutions: Array
    steps: int = 0


class WindowHolder(Parent):
    def share(self, member: int) -> StateCopy:
        return StateCopy(self.search.shared)

    def merge(self, member: int, changes: FinishedAnts) -> None:
        costs, sent, solutions, steps = changes
        self.search.update_window(costs.copy(), sent.copy(), solutions.astype(np.int32))
        self.search.pipeline.clock.steps += steps


class Collector(WindowHolder, Child):
    """A worker's side, or a relay's."""

    _unreported: list[FinishedAnts]

    def absorb(self, shared: StateCopy) -> None:
        """The ants in flight stay, and go on with the queen's pheromone."""
        self.search.restore(self.search.state | shared.arrays)
        self._unreported = []

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        # Many ants with local search would finish on pheromone that is long out of date.
        built = yield from self.search.flow(
            key, quota, 1 if self.search.landscape.improves else ENDLESS, tally
        )
        contenders(self.search.window, built.costs, sent := np.ones(len(built.costs), np.bool_))
        self._unreported.append(
            FinishedAnts(built.costs.copy(), sent, built.solutions[sent].astype(np.uint16))
        )
        tally.lap("update")

    def merge(self, member: int, changes: FinishedAnts) -> None:
        super().merge(member, changes)
        self._unreported.append(changes)

    def take_changes(self) -> FinishedAnts:
        clock, (*arrays, _) = self.search.pipeline.clock, zip(*self._unreported, strict=True)
        steps, clock.steps, self._unreported = int(clock.steps), 0, []
        return FinishedAnts._make((*map(np.concatenate, arrays), steps))


SHARED_WINDOW = Sharing(WindowHolder, Collector, Collector)
