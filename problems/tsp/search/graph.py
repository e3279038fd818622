"""The graph of a round trip, and the lengths of its edges in kernels."""

import math
from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, kernel, subroutine
from problems.problem import Array

NO_EDGE = 2**62
"""The length between two arrival nodes, or two departure nodes."""

ROUND, CEIL, MATRIX, SPACE, MANHATTAN, MAXIMUM, SPHERE = range(7)


class Graph(NamedTuple):
    formula: int
    scale: float
    offset: float
    directed: bool
    extra: int
    """The city that closes an open path, or -1."""
    points: Array
    matrix: Array
    pinned: bool
    """Whether any edge is fixed."""
    fixed: Array
    """[node, 2]: the fixed neighbours, the first filled first, or -1."""


class Candidates(NamedTuple):
    nodes: Array
    """[node, rank], nearest first. A short row is filled with the node itself, at NO_EDGE."""
    lengths: Array


@subroutine
def _rare_length(formula: int, scale: float, offset: float, points: Array, a: int, b: int) -> int:
    total = 0.0
    for axis in range(points.shape[1]):
        gap = abs(points[a, axis] - points[b, axis])
        if formula == MAXIMUM:
            total = max(total, gap)
        else:
            total += gap if formula == MANHATTAN else gap * gap
    if formula == SPACE:
        total = math.sqrt(total)
    elif formula == SPHERE:
        total = 2 * math.asin(min(1.0, math.sqrt(total) / 2))
    return as_int(total * scale + offset)


@inline
def length(graph: Graph, a: int, b: int) -> int:
    if graph.formula == MATRIX:
        if not graph.directed:
            return graph.matrix[U(a), U(b)]
        leaving, arriving = (a, b) if a & 1 else (b, a)
        return graph.matrix[U(leaving >> 1), U(arriving >> 1)] if (a ^ b) & 1 else NO_EDGE
    if max(a, b) == graph.extra:
        return 0
    if graph.formula > CEIL:
        return _rare_length(graph.formula, graph.scale, graph.offset, graph.points, as_int(a), as_int(b))
    x = graph.points[U(a), 0] - graph.points[U(b), 0]
    y = graph.points[U(a), 1] - graph.points[U(b), 1]
    if graph.formula == ROUND:
        return as_int(math.sqrt(x * x + y * y) * graph.scale + 0.5)
    return as_int(np.ceil(math.sqrt((x * x + y * y) / graph.scale)))


@inline
def is_fixed(graph: Graph, a: int, b: int) -> bool:
    return graph.pinned and (graph.fixed[U(a), 0] == b or graph.fixed[U(a), 1] == b)


@kernel
def tour_length(graph: Graph, order: Array) -> int:
    total, before = 0, order[-1]
    for node in order:
        total += length(graph, before, node) if before != node else 0
        before = node
    return total


@kernel
def tour_lengths(graph: Graph, tours: Array, out: Array) -> None:
    for number in range(len(tours)):
        out[number] = tour_length(graph, tours[number])


def lengths_of(graph: Graph, first: Array, second: Array) -> Array:
    lengths = np.empty(len(first), np.int64)
    edge_lengths(graph, first.astype(np.int32, copy=False), second.astype(np.int32, copy=False), lengths)
    return lengths


@kernel
def edge_lengths(graph: Graph, first: Array, second: Array, out: Array) -> None:
    for edge in range(len(out)):
        out[edge] = length(graph, first[edge], second[edge])
