"""Uniform crossover of assignments."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import subroutine
from problems.kernels.rng import Rng, below, random_bits, shuffle
from problems.problem import Array


class AssignmentCrossover(NamedTuple):
    places: Array
    free: Array
    """By item: whether it has yet to be placed."""
    items: Array


def new_crossover(size: int) -> AssignmentCrossover:
    return AssignmentCrossover(*np.zeros((3, size), np.int32))


@subroutine
def distance(crossover: AssignmentCrossover, one: Array, other: Array) -> int:
    count = 0
    for place in range(len(one)):
        count += one[place] != other[place]
    return count


@subroutine
def randomise(crossover: AssignmentCrossover, rng: Rng, row: Array) -> None:
    for place in range(len(row)):
        row[place] = place
    shuffle(rng, row)


@subroutine
def cross(crossover: AssignmentCrossover, parents: Array, rng: Rng, child: Array) -> None:
    """Half of the places in which the two differ are freed, and get the mate's item if that is free."""
    donor = parents[0]
    mate = parents[1]
    places = crossover.places
    free = crossover.free
    items = crossover.items
    size = len(child)
    freed = left = 0
    for place in range(size):
        child[place] = donor[place]
        free[donor[place]] = donor[place] != mate[place] and random_bits(rng) >> np.uint64(63)
        if free[donor[place]]:
            places[freed], freed = place, freed + 1
    for place in places[:freed]:
        if free[mate[place]]:
            child[place], free[mate[place]] = mate[place], False
        else:
            places[left], left = place, left + 1
    left = 0
    for item in range(size):
        if free[item]:
            items[left], left = item, left + 1
    shuffle(rng, items[:left])
    for index in range(left):
        child[places[index]] = items[index]
    if freed * 10 < size:  # The local search would only find a parent again.
        for _ in range(1 + size // 8):
            one, other = below(rng, size), below(rng, size)
            child[one], child[other] = child[other], child[one]
