"""The rules of the memetic search: its epochs, who may enter the population, and who breeds."""

from typing import Any, NamedTuple

import numpy as np

from problems.crossover import Crossover, cross, distance
from problems.kernels.jit import inline, subroutine
from problems.kernels.rng import Rng, below
from problems.problem import Array

_LEAST_CAPACITY = 4
_LEAST_ANTS_EACH = 200
_LEAST_SPACING = 0.04
UNMEASURED = -1


def next_length(parameters: Any, length: float) -> int:
    """Of the epoch that follows one of this length, in ants of all workers."""
    return int(max(2 * length, parameters.epoch))


def first_length(parameters: Any, workers: int, most_parents: int) -> int:
    """Many workers skip the epochs in which a population of many parents could not converge."""
    length = next_length(parameters, 0)
    while most_parents > 2 and length < _LEAST_ANTS_EACH * workers:
        length = next_length(parameters, length)
    return length


def capacity_for(parameters: Any, ants: float, wanted: int = 0) -> int:
    """For a population that breeds so many children in its epoch. Enough ants widen it to `wanted`."""
    capacity = min(max(ants // parameters.ants_per_member, wanted), ants // parameters.least_ants_per_member)
    return int(min(parameters.archive, max(_LEAST_CAPACITY, capacity)))


def parents_for(capacity: int, workers: int, most_parents: int) -> int:
    """Children in flight slow a population's progress, and a choice among more parents makes up for it."""
    return max(2, min(most_parents, capacity // 4, 2 + 8 * workers // capacity))


def spacing_for(parameters: Any, size: int, done: float, length: float) -> int:
    """The least distance between members, which shrinks during an epoch."""
    return int(max(_LEAST_SPACING, parameters.spacing * (1 - max(0, done) / max(1, length))) * size)


def variety_for(size: int, done: float, length: float) -> int:
    """The distance between members above which a population converges too slowly for its epoch."""
    return int(max(0.3, 0.9 * max(0.0, 1 - done / length) ** 1.5) * size)


class Parents(NamedTuple):
    """Room for those of one child."""

    slots: Array
    rows: Array


def new_parents(count: int, size: int) -> Parents:
    return Parents(np.zeros(count, np.int64), np.zeros((count, size), np.int32))


class Members(NamedTuple):
    """A population as one process sees it. All but `rows` are by slot."""

    rows: Array
    row_of: Array
    costs: Array
    held: Array
    """Not 0 if the slot has a member."""
    apart: Array
    """The distance from the newcomer, or UNMEASURED."""
    listed: Array
    """Room for a list of slots."""


def new_members(rows: Array, costs: Array, held: Array) -> Members:
    return Members(rows, np.arange(len(costs)), costs, held, *np.zeros((2, len(costs)), np.int64))


@subroutine
def judge(crossover: Crossover, members: Members, capacity: int, spacing: int, row: Array, cost: Any) -> int:
    """List the slots that a newcomer empties, and return how many: 0 if it is refused. It takes the last.

    It must be as good as all members within `spacing`, and then replaces those, or else the worst.
    """
    held, known, apart = members.held, members.costs, members.apart
    worst = 0
    for slot in range(capacity):
        if held[worst] and (not held[slot] or known[slot] > known[worst]):
            worst = slot
    if held[worst] and cost > known[worst]:
        return 0
    found, members.listed[0] = 0, worst
    for slot in range(capacity):
        if held[slot]:
            if apart[slot] == UNMEASURED:
                apart[slot] = distance(crossover, row, members.rows[members.row_of[slot]])
            if apart[slot] <= spacing:
                if cost > known[slot] or (cost == known[slot] and apart[slot] == 0):
                    return 0
                members.listed[found], found = slot, found + 1
    return max(1, found)


@inline
def choose_parents(members: Members, least: int, rng: Rng, parents: Parents) -> int:
    """Copy random members, and return how many: 0 while there are fewer than `least`."""
    slots, count = members.listed, 0
    for slot, held in enumerate(members.held):
        if held:
            slots[count], count = slot, count + 1
    if count < least:
        return 0
    start, wanted = 0, min(len(parents.slots), count)
    for taken in range(wanted):
        drawn = (start + taken + below(rng, count - taken)) % count
        start = start if taken else drawn
        slot = parents.slots[taken] = slots[drawn]
        slots[drawn] = slots[(start + taken) % count]
        copy_row(members.rows[members.row_of[slot]], parents.rows[taken])
    return wanted


@inline
def cross_parents(crossover: Crossover, rows: Array, variety: int, rng: Rng, child: Array) -> None:
    """More than two parents hasten convergence, so they count only while the first two are far apart."""
    hasten = len(rows) > 2 and distance(crossover, rows[0], rows[1]) > variety
    cross(crossover, rows[: len(rows) if hasten else 2], rng, child)


@inline
def copy_row(source: Array, target: Array) -> None:
    for at in range(len(source)):
        target[at] = source[at]
