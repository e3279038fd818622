"""Sharing for a pheromone that is too large to send: the paths that deposited travel instead.

The search has a `journal`, and its state changes only by `reinforce(paths, costs)`, which records them there.
So two copies that apply the same records stay equal.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.sharing.log import PARENT, Log
from colony.sharing.sides import Child, Context, Parent, Payload, StateCopy
from problems.problem import Array


class Records(NamedTuple):
    paths: Array
    costs: Array


class Trading(Parent, Child):
    """Each worker keeps its own pheromone, and trades only the search's latest `traded` records.

    So an exchange costs the same with any number of workers.
    """

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._journal, self._log = search.journal, Log(search.journal.numbers)
        self._authors = np.full(len(self._journal.costs), PARENT)

    def share(self, member: int) -> Records | StateCopy:
        if member not in self._log.cursors:
            self._log.read(member)
            return StateCopy(self.search.state)
        rows = self._log.read(member)
        return self._records(rows[self._authors[rows] != member], self.search.traded)

    def merge(self, member: int, changes: Any) -> None:
        before = self._journal.written[0]
        # Copied, since a read-only array is another type to a kernel.
        self.search.reinforce(changes.paths.copy(), changes.costs.copy())
        self._authors[self._journal.numbers() > before] = member

    def forget(self, member: int) -> None:
        self._log.cursors.pop(member, None)

    def absorb(self, shared: Records | StateCopy) -> None:
        if isinstance(shared, Records):
            Trading.merge(self, PARENT, shared)
        else:
            self.search.restore(shared.arrays)
            self._log.cursors.clear()  # A relay's workers cannot reach this state by replaying.
        self._log.read(PARENT)

    def take_changes(self) -> Payload:
        return self._records(self._log.read(PARENT), self.search.traded)

    def _records(self, rows: Array, most: int) -> Records:
        latest = rows[np.argsort(self._journal.numbers()[rows])][-most:]
        return Records(self._journal.paths[latest], self._journal.costs[latest])


class Replaying(Trading):
    """Workers replay every record of the queen's, so their pheromone equals hers."""

    def share(self, member: int) -> Records | StateCopy:
        length = len(self._authors)
        if self._log.cursors.get(member, -1 - length) >= self._journal.written[0] - length:
            return self._records(self._log.read(member), length)
        self.forget(member)
        return super().share(member)
