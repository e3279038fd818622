"""A model's graph as kernels see it. Every write to `cells` is noted, so that a move can be taken back."""

from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline
from problems.kernels.struct import Int8, Int32, Struct
from problems.problem import Array

SOURCE, LINEAR, EQUALS, ARITHMETIC, EXTREMUM, DISTINCT, ELEMENT, LOOKUP = range(8)
TABLE, AUTOMATON, LEX, CIRCUIT, OVERLAP, CUMULATIVE = range(8, 14)
HARD, BOUNDING = 1, 2
"""The roles of constraints: the model's own, and those that hold the objective below the best so far."""
ANY = -(2**63) + 1
IDLE = -2


class Node(Struct):
    kind: Int8
    mode: Int8
    role: Int8
    movable: Int8
    """Whether it depends on a searched variable."""
    level: Int32
    next: Int32
    """In its level's queue, or IDLE."""
    first_arc: Int32
    end_arc: Int32
    watchers: Int32
    """Where `numbers` lists the EQUALS node for each of its values, or -1."""
    first: Int32
    inputs: Int32
    pending: int
    """For LINEAR, the change of its sum since it was last worked out."""
    a: int
    b: int
    own: Int32
    """Where its own cells start."""
    constants: Int32
    """Where its part of `numbers` starts."""
    low: int
    high: int
    weight: float
    unit: float
    """One over the usual change of its number."""
    work: Int32
    listed: Int32


class Link(Struct):
    """An input of a node, or an arc to a node from one of its inputs."""

    node: Int32
    position: Int32
    factor: int


class Totals(Struct):
    trail: int
    queued: int
    work: int
    change: float
    """Of the weighted violations, in the last propagation."""
    least_weight: float
    toll: float
    """What a violated constraint costs beyond its degree."""


class Graph(NamedTuple):
    nodes: Any
    """An array of `Node`."""
    inputs: Array
    arcs: Array
    numbers: Array
    cells: Array
    """Each node's number, and then what nodes keep for themselves."""
    trail: Array
    """Pairs of a cell and what it held."""
    queues: Array
    totals: Totals


@inline
def put(graph: Graph, cell: int, value: int) -> None:
    top = graph.totals.trail
    graph.trail[np.uint64(top)], graph.trail[np.uint64(top + 1)] = cell, graph.cells[U(cell)]
    graph.cells[U(cell)], graph.totals.trail = value, top + 2


@inline
def source_of(graph: Graph, node: Node, position: int) -> int:
    return as_int(graph.inputs[U(node.first + position)].node)


@inline
def given(graph: Graph, node: Node, position: int) -> int:
    """An input's number."""
    return graph.cells[U(source_of(graph, node, position))]


@inline
def rank_of(numbers: Array, first: int, count: int, value: int) -> int:
    """The place of the last of `count` sorted numbers that is at most `value`, or else 0."""
    at = 0
    while count > 1:
        half = count >> 1
        at, count = at + half * (numbers[U(first + at + half)] <= value), count - half
    return at
