"""The rules of the memetic search: its epochs, who may enter the population, and who breeds."""

from typing import Any, NamedTuple

import numpy as np

from problems.crossover import Crossover, distance
from problems.kernels.jit import as_int, inline, subroutine
from problems.kernels.rng import Rng, below
from problems.problem import Array

LEAST_PLACES = 4
_LEAST_SPACING = 0.04
UNMEASURED = -1


def next_length(parameters: Any, length: float) -> int:
    """Of the epoch that follows one of this length, in ants of all workers."""
    return int(max(2 * length, parameters.epoch))


def places_for(parameters: Any, ants: float) -> int:
    """For a population that breeds so many children in its epoch."""
    places = ants // max(parameters.ants_per_place, parameters.own_ants_per_place)
    return int(min(parameters.archive, max(LEAST_PLACES, places)))


def spacing_for(parameters: Any, size: int, done: float, length: float) -> int:
    """The least distance between members, which shrinks during an epoch."""
    return int(max(_LEAST_SPACING, parameters.spacing * (1 - max(0, done) / max(1, length))) * size)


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
def judge(crossover: Crossover, members: Members, places: int, spacing: int, row: Array, cost: Any) -> int:
    """List the slots that a newcomer empties, and return how many: 0 if it is refused. It takes the last.

    It must be as good as all members within `spacing`, and then replaces those, or else the worst.
    """
    held, known, apart = members.held, members.costs, members.apart
    worst = 0
    for slot in range(places):
        if held[worst] and (not held[slot] or known[slot] > known[worst]):
            worst = slot
    if held[worst] and cost > known[worst]:
        return 0
    found, members.listed[0] = 0, worst
    for slot in range(places):
        if held[slot]:
            if apart[slot] == UNMEASURED:
                apart[slot] = distance(crossover, row, members.rows[members.row_of[slot]])
            if apart[slot] <= spacing:
                if cost > known[slot] or (cost == known[slot] and apart[slot] == 0):
                    return 0
                members.listed[found], found = slot, found + 1
    return max(1, found)


@inline
def choose_parents(members: Members, least: int, rng: Rng) -> tuple[int, int]:
    """Two random slots, or -1 while there are fewer than `least` members."""
    slots, count = members.listed, 0
    for slot, held in enumerate(members.held):
        if held:
            slots[count], count = slot, count + 1
    if count < least:
        return -1, -1
    donor = below(rng, count)
    return as_int(slots[donor]), as_int(slots[(donor + 1 + below(rng, count - 1)) % count])
