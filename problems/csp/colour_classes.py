"""Colourings as partitions into classes, whatever the colours are called, and their greedy crossover."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below
from problems.problem import Array

MOST_PARENTS = 8


class ClassCrossover(NamedTuple):
    """The first axis of the first four is the parent."""

    first: Array
    """By colour: a vertex of its class, or -1."""
    following: Array
    """By vertex: the next of its class, or -1."""
    sizes: Array
    """By colour: the vertices of its class that the child has not coloured."""
    due: Array
    """The first of the child's colours for which it may give a class."""
    pairs: Array
    """By two colours: a count of vertices, which is 0 between calls."""


def new_crossover(vertices: int, colours: int) -> ClassCrossover:
    first, sizes = np.zeros((2, MOST_PARENTS, colours), np.int32)
    following, due = np.zeros((MOST_PARENTS, vertices), np.int32), np.zeros(MOST_PARENTS, np.int32)
    return ClassCrossover(first, following, sizes, due, np.zeros((colours, colours), np.int32))


@subroutine
def distance(crossover: ClassCrossover, one: Array, other: Array) -> int:
    """Each class of `one` is matched with the class of `other` that shares the most vertices with it."""
    pairs, most = crossover.pairs, crossover.sizes[0]
    most[:] = 0
    for vertex in range(len(one)):
        pairs[U(one[vertex]), U(other[vertex])] += 1
    for vertex in range(len(one)):
        a, b = U(one[vertex]), U(other[vertex])
        most[a], pairs[a, b] = max(most[a], pairs[a, b]), 0
    return len(one) - most.sum()


@subroutine
def randomise(crossover: ClassCrossover, rng: Rng, row: Array) -> None:
    for vertex in range(len(row)):
        row[vertex] = below(rng, len(crossover.pairs))


@subroutine
def cross(crossover: ClassCrossover, parents: Array, rng: Rng, child: Array) -> None:
    """Each colour gets the largest remaining class of any parent that has not given one lately.

    This is Lü and Hao's crossover. Two parents take turns, which is Galinier and Hao's.
    """
    first = crossover.first
    following = crossover.following
    sizes = crossover.sizes
    due = crossover.due
    count, colours = len(parents), len(crossover.pairs)
    first[:count], sizes[:count], child[:] = -1, 0, -1
    for parent in range(count):
        due[parent] = max(0, parent - (count - 1) // 2)
        for vertex, colour in enumerate(parents[parent]):
            following[parent, vertex], first[parent, colour] = first[parent, colour], vertex
            sizes[parent, colour] += 1
    for colour in range(colours):
        giver, given = _largest(sizes[:count], due, colour, rng)
        due[giver] = colour + 1 + count // 2
        vertex = as_int(first[giver, given])
        while vertex >= 0:
            if child[vertex] < 0:
                child[vertex] = colour
                for parent in range(count):
                    sizes[parent, parents[parent, vertex]] -= 1
            vertex = as_int(following[giver, vertex])
    for vertex in range(len(child)):
        if child[vertex] < 0:
            child[vertex] = below(rng, colours)


@inline
def _largest(sizes: Array, due: Array, now: int, rng: Rng) -> tuple[int, int]:
    """The parent and its colour."""
    giver, given, most, ties = 0, 0, 0, 0
    for parent in range(len(sizes)):
        if due[parent] <= now:
            for colour in range(sizes.shape[1]):
                if sizes[parent, colour] >= most:
                    ties = ties + 1 if sizes[parent, colour] == most else 1
                    most = as_int(sizes[parent, colour])
                    if below(rng, ties) == 0:
                        giver, given = parent, colour
    return giver, given
