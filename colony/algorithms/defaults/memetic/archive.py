"""The archive that a checkpoint holds. A worker that is alone breeds from it directly."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from colony.algorithms.defaults.memetic.rules import (
    UNMEASURED,
    Members,
    Parents,
    capacity_for,
    choose_parents,
    copy_row,
    judge,
    new_members,
    new_parents,
    next_length,
    spacing_for,
)
from problems.crossover import Crossover, cross, randomise
from problems.kernels.jit import compile_for, kernel
from problems.kernels.rng import Rng, new_rng, seed_stream
from problems.kernels.struct import Struct, cells_of
from problems.landscape import Landscape
from problems.problem import Array


class Epoch(Struct):
    length: float
    """In ants of all workers. It is 0 before the first epoch, and then only grows."""
    done: float
    """It is negative while a lone worker's colonies have their turn."""
    capacity: float
    """How many of the archive's slots this epoch uses."""


class Archive:
    def __init__(self, landscape: Landscape, parameters: Any) -> None:
        self._crossover, self._parameters, most = landscape.crossover, parameters, parameters.archive
        self.rows = np.zeros((most, landscape.size), np.int32)
        self.costs: Array = np.zeros(most, landscape.cost_dtype)
        self.arrivals = np.zeros(most, np.int64)
        """Each slot's number in the order of admission, or 0 if it is empty."""
        self.origins = np.zeros(most, np.int64)
        """The node that bred each member, where there are nodes."""
        self.epoch, self.admissions = Epoch.zeros(), 0
        self._members = new_members(self.rows, self.costs, self.arrivals)
        self._parents = new_parents(2, landscape.size)
        self.state = {
            "shared": self.rows,
            "shared_costs": self.costs,
            "shared_arrivals": self.arrivals,
            "epoch": cells_of(self.epoch),
        }

    @property
    def colonies_turn(self) -> bool:
        return bool(self.epoch.done < 0)

    def start(self, landscape: Landscape, stage: int) -> None:
        self._crossover, self.admissions = landscape.crossover, 0
        self.begin_epoch(0, -self._parameters.opening_ants, capacity_for(self._parameters, 0))

    def refresh(self) -> None:
        """Call it after `state` was set from outside."""
        self.admissions = max(self.admissions, int(self.arrivals.max()))

    def begin_epoch(self, length: float, done: float, capacity: float) -> None:
        self.epoch.length, self.epoch.done, self.epoch.capacity, self.arrivals[:] = length, done, capacity, 0

    def count_colony_work(self, ants: float) -> None:
        self._count(ants)

    def breed(self, key: int, rng: Rng, child: Array) -> bool:
        """Write a child, or else a random row and return False, while the epoch is being founded."""
        least = int(self.epoch.capacity) if self.epoch.done < self.epoch.capacity else 2
        return _breed(self._crossover, self._members, least, key, rng, self._parents, child)

    def admit(self, child: Array, cost: Any, founder: bool) -> Iterator[None]:
        epoch = self.epoch
        spacing = spacing_for(self._parameters, len(child), epoch.done, epoch.length)
        self.admissions += _admit(
            self._crossover, self._members, int(epoch.capacity), spacing, child, cost, self.admissions + 1
        )
        self._count(1)
        return iter(())

    def admit_migrants(self) -> Iterator[None]:
        return iter(())

    def warm_up(self) -> None:
        compile_for(_breed, self._crossover, self._members, 0, 0, new_rng(), self._parents, self.rows[0])
        compile_for(_admit, self._crossover, self._members, 0, 0, self.rows[0], self.costs[0], 0)

    def _count(self, ants: float) -> None:
        epoch, parameters = self.epoch, self._parameters
        epoch.done += ants
        if epoch.done >= epoch.length:
            length = next_length(parameters, epoch.length)
            done = -parameters.colony_share * length if epoch.length else 0
            self.begin_epoch(length, done, capacity_for(parameters, length))


@kernel
def _breed(
    crossover: Crossover, members: Members, least: int, key: int, rng: Rng, parents: Parents, child: Array
) -> bool:
    seed_stream(rng, key, 0)
    if choose_parents(members, least, rng, parents):
        cross(crossover, parents.rows, rng, child)
        return True
    randomise(crossover, rng, child)
    return False


@kernel
def _admit(
    crossover: Crossover, members: Members, capacity: int, spacing: int, row: Array, cost: Any, arrival: int
) -> bool:
    members.apart[:capacity] = UNMEASURED
    count = judge(crossover, members, capacity, spacing, row, cost)
    if count:
        for slot in members.listed[:count]:
            members.held[slot] = 0
        place = members.listed[count - 1]
        members.costs[place], members.held[place] = cost, arrival
        copy_row(row, members.rows[place])
    return count > 0
