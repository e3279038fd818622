"""One worker's access to the population of its node. All the node's workers see a child at once."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from colony.algorithms.defaults.memetic import table
from colony.algorithms.defaults.memetic.migration import Migrants, best_of, narrowed
from colony.algorithms.defaults.memetic.rules import (
    capacity_for,
    first_length,
    new_members,
    new_parents,
    next_length,
    parents_for,
    spacing_for,
    variety_for,
)
from colony.framework.search import Sliced
from colony.sharing.sides import SEATS, Child, Context, Seat
from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng, new_rng
from problems.landscape import Landscape
from problems.problem import Array

_EPOCH, _DONE, _HEARD, _NODE, _WORKERS = range(5)
"""The node's counters: its epoch, its own ants in that, the queen's admissions that it has heard of, its
name, and its workers."""
_STAGE = 2**48
"""The counters of the epoch and of the admissions hold the stage times this, so that they only grow."""
_MIGRANTS = 4
"""The best so many of a message are judged. They are older than the node's own, and more slow it down."""


def node_bytes(parameters: Any, size: int, seats: int = SEATS) -> int:
    """There is one slot beyond the population's, for the solution that ended the last stage."""
    return table.table_bytes(parameters.archive + 1, seats, size)


class Population:
    """A search may have stages, such as one for each number of colours. Each has its own epochs."""

    def __init__(self, landscape: Landscape, parameters: Any, context: Context) -> None:
        """A worker that shares no memory is a node by itself."""
        own = np.zeros(0 if context.seat else node_bytes(parameters, landscape.size, 1), np.uint8)
        seat, self._context = context.seat or Seat(own, 0, 1, context.worker), context
        self._parameters, self._rank, most = parameters, seat.rank, parameters.archive
        self._table, self._counters, self._exported = table.lay_out(
            seat.memory, most + 1, seat.number, landscape.size, landscape.cost_dtype
        )
        self._members = new_members(
            self._table.rows, np.zeros(most, landscape.cost_dtype), np.zeros(most, np.int64)
        )
        self._parents, self._most_parents = new_parents(2, landscape.size), landscape.most_parents
        table.raise_to(self._counters, _WORKERS, seat.node_workers)
        table.set_once(self._counters, _NODE, context.worker + 1)
        self._crossover = landscape.crossover
        self._stage = self._epoch = self._capacity = 0
        self._colony_due = 0.0
        self._migrants: list[tuple[Array, Any]] = []

    def start(self, landscape: Landscape, stage: int) -> None:
        """Join what the node has of this stage."""
        self._crossover, self._stage, workers = landscape.crossover, stage * _STAGE, self._context.workers
        self._begin_epoch(first_length(self._parameters, workers, self._most_parents))
        openers = math.isqrt(workers)
        self._colony_due = self._parameters.opening_ants / openers if self._rank < openers else 0.0

    @property
    def colonies_turn(self) -> bool:
        return self._colony_due > 0 or self._colony_share() >= 1

    def count_colony_work(self, ants: float) -> None:
        if self._colony_due > 0:
            self._colony_due -= ants

    def breed(self, key: int, rng: Rng, child: Array) -> bool:
        """Write a child, or else a random row and return False, while the epoch is being founded."""
        self._follow_epoch()
        least = self._capacity if self._counters[_DONE] < self._capacity else 2
        rule = self._capacity, self._epoch, least, variety_for(len(child), self._done, self._length)
        return table.breed(self._crossover, self._table, self._members, rule, key, rng, self._parents, child)

    def admit(self, child: Array, cost: Any, founder: bool) -> Iterator[None]:
        """A child whose epoch has ended would take over the next one, but a founder suits any."""
        if self._follow_epoch() or founder:
            yield from self._admit(child, cost)
            if self._counters[_EPOCH] == self._epoch:
                done = table.add_to(self._counters, _DONE, 1) + 1
                if done * self._nodes >= self._length:
                    self._begin_epoch(next_length(self._parameters, self._length))
        if 0 < (share := self._colony_share()) < 1:
            self._colony_due += share / (1 - share)

    def admit_migrants(self) -> Iterator[None]:
        while self._migrants and self._follow_epoch():
            slot = yield from self._admit(*self._migrants.pop())
            if slot >= 0:
                table.look(self._table, self._members, self._capacity, self._epoch)
                self._exported[slot] = self._table.seen[slot]

    def absorb(self, migrants: Migrants) -> None:
        """A member is judged by whichever worker hears of it first."""
        length, done = map(int, migrants.epoch[:2])
        self._begin_epoch(length)
        if self._counters[_EPOCH] == self._stage + length:
            table.raise_to(self._counters, _DONE, int(done / self._nodes))
            heard = table.raise_to(self._counters, _HEARD, self._stage + migrants.heard) - self._stage
            fresh = np.flatnonzero((migrants.arrivals > heard) & (migrants.origins != self._counters[_NODE]))
            fresh = fresh[np.argsort(migrants.costs[fresh], kind="stable")][
                : None if migrants.whole else _MIGRANTS
            ]
            self._migrants += [(migrants.rows[at].astype(np.int32), migrants.costs[at]) for at in fresh[::-1]]

    def take_changes(self) -> Migrants:
        """The members that none of the node's workers has reported."""
        self._follow_epoch()
        members, seen, counters = self._members, self._table.seen[:-2], self._counters
        table.look(self._table, members, self._capacity, self._epoch)
        slots = best_of(np.flatnonzero((members.held != 0) & (seen != self._exported[:-1])), members.costs)
        rows = np.zeros((len(slots), self._table.rows.shape[1]), np.int32)
        table.read(self._table, slots, rows)
        slots, rows = slots[slots >= 0], rows[slots >= 0]
        self._exported[slots] = seen[slots]
        done = self._done if counters[_EPOCH] == self._epoch else 0
        heard = counters[_HEARD] - self._stage
        return Migrants(
            epoch=np.array([self._length, done, self._capacity], float),
            node=int(counters[_NODE]),
            heard=int(heard if 0 <= heard < _STAGE else 0),
            slots=slots,
            rows=narrowed(rows),
            costs=members.costs[slots],
            origins=np.full(len(slots), counters[_NODE]),
            arrivals=np.zeros(len(slots), np.int64),
        )

    def announce(self, solution: Array, stage: int) -> None:
        """Tell the node's workers of the solution with which this later stage begins."""
        slot, row = self._parameters.archive, solution.astype(np.int32)
        while table.look_at(self._table, slot) < stage * _STAGE:
            table.put(self._table, slot, stage * _STAGE, row)

    def announced(self) -> Array | None:
        """The solution with which a later stage has begun, if one has."""
        if self._counters[_EPOCH] < self._stage + _STAGE:
            return None
        slots, rows = np.array([self._parameters.archive]), self._parents.rows[:1]
        if table.look_at(self._table, slots[0]) <= self._stage:
            return None  # A new worker brought that stage from the queen, who will tell this one too.
        table.read(self._table, slots, rows)
        return rows[0].copy() if slots[0] >= 0 else None

    def warm_up(self) -> None:
        shared, members, row, cost = self._table, self._members, self._parents.rows[0], self._members.costs[0]
        compile_for(table.breed, self._crossover, shared, members, (0,) * 4, 0, new_rng(), self._parents, row)
        for kernel in (table.measure, table.enter):
            compile_for(kernel, self._crossover, shared, members, (0, 0, 0), row, cost)
        compile_for(table.look, shared, members, 0, 0)
        compile_for(table.read, shared, members.listed, self._parents.rows)
        compile_for(table.look_at, shared, 0)
        compile_for(table.put, shared, 0, 0, row)
        for kernel in (table.add_to, table.raise_to, table.set_once):
            compile_for(kernel, self._counters, 0, 0)

    @property
    def _length(self) -> int:
        return self._epoch - self._stage

    @property
    def _done(self) -> float:
        """The ants of all workers in the node's epoch."""
        return int(self._counters[_DONE]) * self._nodes

    @property
    def _nodes(self) -> float:
        """One node's ants stand for those of all, in proportion to its workers."""
        return max(1.0, self._context.workers / int(self._counters[_WORKERS]))

    def _colony_share(self) -> float:
        """Of this worker's work. A colony gains from depth and not from company, so few workers keep one."""
        odds = self._parameters.colony_share / math.sqrt(self._context.workers)
        return self._context.workers * odds / (1 + odds) - self._rank

    def _admit(self, row: Array, cost: Any) -> Sliced[int]:
        rule = self._capacity, self._epoch, spacing_for(self._parameters, len(row), self._done, self._length)
        newcomer = self._crossover, self._table, self._members, rule, row, cost
        if not table.measure(*newcomer):
            return -1
        yield  # So that a simulated worker's child is seen no sooner than a real one's.
        return table.enter(*newcomer)

    def _begin_epoch(self, length: int) -> None:
        """Unless the node has reached it."""
        if self._counters[_EPOCH] < self._stage + length:
            self._counters[_DONE] = 0
            table.raise_to(self._counters, _EPOCH, self._stage + length)
        self._follow_epoch()

    def _follow_epoch(self) -> bool:
        """Move on to the node's epoch. True if this worker was already in it."""
        epoch = int(self._counters[_EPOCH])
        if epoch >= self._stage + _STAGE:
            epoch = max(self._epoch, self._stage + 1)
        if epoch == self._epoch:
            return True
        self._epoch, self._members.held[:] = epoch, 0
        # Migrants come too slowly to make a population converge, so the node's own ants must.
        ants, workers = self._length / self._nodes, int(self._counters[_WORKERS])
        self._capacity = capacity_for(self._parameters, ants, 2 * workers if self._most_parents > 2 else 0)
        parents = parents_for(self._capacity, workers, self._most_parents)
        self._parents = new_parents(parents, self._table.rows.shape[1])
        self._migrants.clear()
        table.forget(self._table)
        return False


class NodeMember(Child):
    """A worker's side, which makes its search breed from the node's population."""

    def node_bytes(self, workers: int) -> int:
        return node_bytes(self.search.parameters, len(self.search.child))

    def absorb(self, shared: Migrants) -> None:
        search = self.search
        if search.population is search.archive:
            search.population = Population(search.colonies.landscape, search.parameters, self.context)
            search.population.start(search.colonies.landscape, search.stage)
        search.population.absorb(shared)

    def take_changes(self) -> Migrants:
        return self.search.population.take_changes()

    def warm_up(self) -> None:
        Population(self.search.colonies.landscape, self.search.parameters, Context()).warm_up()
