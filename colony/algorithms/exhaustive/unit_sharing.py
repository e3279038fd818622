"""The sides of an exhaustive hunt, whose jobs are units."""

import math
from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from colony.framework.tally import Tally
from colony.sharing.dealing import Dealing, JobTaker
from colony.sharing.sides import Sharing
from problems.costas.units import Outcome

_HELD_SECONDS = 0.1
"""A worker holds about this much work, and at least one unit."""
_MOST_HELD = 16
_RELAY_RESERVE = 3
"""A relay hears from the queen less often than its workers do from it."""


class Unit(NamedTuple):
    """A job, or with its `outcome` a result."""

    number: int
    outcome: Outcome | None = None

    @property
    def urgent(self) -> bool:
        return False


class UnitDealer(Dealing):
    _unit_seconds = math.inf

    def has_work(self, member: int, workers: int) -> bool:
        fair_share = -(-self.search.left * workers // self.context.workers)  # Of the last units.
        return self.search.queue.top_up(member, min(self._wanted(workers), fair_share), self.search.next_unit)

    def merge(self, member: int, changes: Any) -> None:
        super().merge(member, changes)
        for unit in changes.jobs:
            mean = unit.outcome.seconds if self._unit_seconds == math.inf else self._unit_seconds
            self._unit_seconds = max(0.9 * mean + 0.1 * unit.outcome.seconds, 1e-6)

    def _wanted(self, workers: int) -> int:
        each = min(_MOST_HELD, 1 + int(_HELD_SECONDS / self._unit_seconds))
        return each if workers == 1 else each * workers * _RELAY_RESERVE


class UnitRelay(JobTaker, UnitDealer):
    def has_work(self, member: int, workers: int) -> bool:
        return self.search.queue.top_up(member, self._wanted(workers))


class UnitWorker(JobTaker):
    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """One step of the unit in hand."""
        if self.idle:
            return
        if not self.in_hand:
            number = self.search.queue.waiting.popleft().number
            self.in_hand.append((number, self.search.kernel.search(number)))
        try:
            if found := next(self.in_hand[0][1]):
                tally.offer(0, np.array(found, np.int32))
        except StopIteration as end:
            self.take(Unit(self.in_hand.pop()[0], end.value))
            tally.ants += 1
            tally.counters["nodes"] += end.value.nodes
        tally.lap("construction")
        if self.in_hand:  # A pause now would report the ant without its unit.
            yield

    def ends_batch(self, counters: Mapping[str, int]) -> bool:
        return self.idle


UNITS = Sharing(UnitDealer, UnitRelay, UnitWorker)
