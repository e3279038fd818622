"""Colourings as partitions into classes, whatever the colours are called, and their greedy crossover."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below
from problems.problem import Array


class ClassCrossover(NamedTuple):
    """The first axis of the first three is the parent."""

    first: Array
    """By colour: a vertex of its class, or -1."""
    following: Array
    """By vertex: the next of its class, or -1."""
    sizes: Array
    """By colour: the vertices of its class that the child has not coloured."""
    pairs: Array
    """By two colours: a count of vertices, which is 0 between calls."""


def new_crossover(vertices: int, colours: int) -> ClassCrossover:
    first, sizes = np.zeros((2, 2, colours), np.int32)
    return ClassCrossover(
        first, np.zeros((2, vertices), np.int32), sizes, np.zeros((colours, colours), np.int32)
    )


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
def cross(crossover: ClassCrossover, donor: Array, mate: Array, rng: Rng, child: Array) -> None:
    """The parents take turns to give their largest remaining class, as in Galinier and Hao's crossover."""
    first = crossover.first
    following = crossover.following
    sizes = crossover.sizes
    colours = len(crossover.pairs)
    first[:], sizes[:], child[:] = -1, 0, -1
    for side, parent in enumerate((donor, mate)):
        for vertex, colour in enumerate(parent):
            following[side, vertex], first[side, colour] = first[side, colour], vertex
            sizes[side, colour] += 1
    for colour in range(colours):
        side = colour % 2
        vertex = as_int(first[side, _largest(sizes[side], rng)])
        while vertex >= 0:
            if child[vertex] < 0:
                child[vertex] = colour
                sizes[0, donor[vertex]] -= 1
                sizes[1, mate[vertex]] -= 1
            vertex = as_int(following[side, vertex])
    for vertex in range(len(child)):
        if child[vertex] < 0:
            child[vertex] = below(rng, colours)


@inline
def _largest(sizes: Array, rng: Rng) -> int:
    chosen, ties = 0, 0
    for colour in range(len(sizes)):
        if sizes[colour] >= sizes[chosen]:
            ties = ties + 1 if sizes[colour] == sizes[chosen] else 1
            if below(rng, ties) == 0:
                chosen = colour
    return chosen
