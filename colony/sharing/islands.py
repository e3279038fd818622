"""Islands: each worker has a colony of its own, and only the colonies' best solutions are shared."""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from colony.sharing.log import PARENT, Log
from colony.sharing.sides import Child, Context, Parent, Payload, Unshared
from problems.problem import Array, Arrays

_BYTES_PER_EXCHANGE = 20_000


class Newcomers(NamedTuple):
    """Those of the sender's elite."""

    solutions: Array
    costs: Array
    colony: Arrays
    """Now and then the sender's own colony, named as in a checkpoint."""
    extra: Payload | None
    joins: bool = False
    """Whether this is the first message to a member, which then starts afresh."""


class Islands(Parent, Child):
    """For a search with an `elite`, whose `colony()` gives the part of its state that is a worker's own.

    A parent keeps the latest colony reported, for a resumed run. `extra` shares more in the same messages.
    """

    def __init__(
        self, search: Any, context: Context, extra: Callable[[Any, Context], Any] = Unshared
    ) -> None:
        super().__init__(search, context)
        self._log, self._new_extra = Log(lambda: search.elite.arrivals), extra
        self._reports, self._colony_given = 0, False
        self.begin_again()

    def begin_again(self) -> None:
        """Call it when the search has started afresh."""
        self._log.cursors = dict.fromkeys(self._log.cursors, 0)
        self.extra = self._new_extra(self.search, self.context)

    def share(self, member: int) -> Newcomers:
        joins, slots = member not in self._log.cursors, self._log.read(member)
        # Only the first to join goes on with the parent's colony. The others start their own.
        colony, self._colony_given = {} if self._colony_given else self.search.colony(), True
        if joins:
            slots = self.search.elite.members()
            self.extra.forget(member)
        return self._newcomers(slots, colony, self.extra.share(member))._replace(joins=joins)

    def merge(self, member: int, changes: Newcomers) -> None:
        self._take(changes)
        self.extra.merge(member, changes.extra)

    def forget(self, member: int) -> None:
        self._log.cursors.pop(member, None)

    def absorb(self, shared: Newcomers) -> None:
        if shared.joins:
            self.search.start(None)
            self.begin_again()
        self._take(shared)
        self._log.read(PARENT)
        if shared.colony:
            self.search.restore(self.search.state)
        self.extra.absorb(shared.extra)

    def take_changes(self) -> Newcomers:
        colony, self._reports = self.search.colony(), self._reports + 1
        # A large colony is reported less often, since only a checkpoint needs it.
        due = self._reports % (1 + sum(array.nbytes for array in colony.values()) // _BYTES_PER_EXCHANGE) == 0
        return self._newcomers(self._log.read(PARENT), colony if due else {}, self.extra.take_changes())

    def node_bytes(self, workers: int) -> int:
        return self.extra.node_bytes(workers)

    def warm_up(self) -> None:
        self.extra.warm_up()

    def _newcomers(self, slots: Array, colony: Arrays, extra: Payload | None) -> Newcomers:
        return Newcomers(self.search.elite.solutions[slots], self.search.elite.costs[slots], colony, extra)

    def _take(self, newcomers: Newcomers) -> None:
        for solution, cost in zip(newcomers.solutions, newcomers.costs, strict=True):
            self.search.elite.admit(solution, cost)
        for name, array in newcomers.colony.items():
            np.copyto(self.search.state[name], array)
