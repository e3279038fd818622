"""The sides of an exhaustive hunt.

A worker or a relay reports a finished unit again and again, until its parent no longer lists it.
"""

import math
from collections.abc import Callable, Generator, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from colony.framework.tally import Tally
from colony.sharing.sides import Child, Context, Dealing, Sharing
from problems.costas.units import Outcome, Rows

_LEASE_SECONDS = 0.1
"""A worker holds about this much work, and at least one unit."""
_MOST_IN_HAND = 16
_RELAY_RESERVE = 3
"""A relay hears from the queen less often than its workers do from it."""


class Leased(NamedTuple):
    units: list[int]


class Finished(NamedTuple):
    outcomes: dict[int, Outcome]


class UnitDealer(Dealing):
    _unit_seconds = math.inf

    def has_work(self, member: int, workers: int) -> bool:
        fair_share = -(-self.search.left * workers // self.context.workers)  # Of the last units.
        return self.search.leases.top_up(member, min(self._wanted(workers), fair_share))

    def share(self, member: int) -> Leased:
        return Leased(self.search.leases.held_by(member))

    def merge(self, member: int, changes: Finished) -> None:
        for unit, outcome in changes.outcomes.items():
            if self.finish(member, unit, outcome):
                mean = outcome.seconds if self._unit_seconds == math.inf else self._unit_seconds
                self._unit_seconds = max(0.9 * mean + 0.1 * outcome.seconds, 1e-6)

    def forget(self, member: int) -> None:
        self.search.leases.release(member)

    def finish(self, member: int, unit: int, outcome: Outcome) -> bool:
        return self.search.finish(member, unit, outcome)

    def _wanted(self, workers: int) -> int:
        each = min(_MOST_IN_HAND, 1 + int(_LEASE_SECONDS / self._unit_seconds))
        return each if workers == 1 else each * workers * _RELAY_RESERVE


class UnitWorker(Child):
    def __init__(self, search: Any, context: Context, finish: Callable[..., bool] | None = None) -> None:
        """With `finish`, a unit goes there and not into a report."""
        super().__init__(search, context)
        self._finish, self._finished = finish or self.finish, dict[int, Outcome]()
        self._under_way: tuple[int, Generator[Rows | None, None, Outcome]] | None = None

    def absorb(self, shared: Leased) -> None:
        self._finished = {unit: self._finished[unit] for unit in shared.units if unit in self._finished}
        self.search.leases.replace([unit for unit in shared.units if unit not in self._finished])

    def take_changes(self) -> Finished:
        return Finished(dict(self._finished))

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """One step of the unit in hand."""
        if self.ends_batch({}):
            return
        unit = self.search.leases.held_by(0)[0]
        if self._under_way is None or self._under_way[0] != unit:
            self._under_way = unit, self.search.kernel.search(unit)
        try:
            if found := next(self._under_way[1]):
                tally.offer(0, np.array(found, np.int32))
        except StopIteration as end:
            self._under_way = None
            self._finish(0, unit, end.value)
            tally.ants += 1
            tally.counters["nodes"] += end.value.nodes
        tally.lap("construction")
        yield

    def ends_batch(self, counters: Mapping[str, int]) -> bool:
        return not self.search.leases.top_up(0, 1)

    def finish(self, member: int, unit: int, outcome: Outcome) -> bool:
        if leased := self.search.leases.settle(member, unit):
            self._finished[unit] = outcome
        return leased


class UnitRelay(UnitWorker, UnitDealer):
    def has_work(self, member: int, workers: int) -> bool:
        return self.search.leases.top_up(member, self._wanted(workers))


UNITS = Sharing(UnitDealer, UnitRelay, UnitWorker)
