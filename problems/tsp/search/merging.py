"""Merges two tours: the first takes over every part in which the second is shorter.

The edges in which they differ fall into connected components, as in Whitley's partition crossover. Most can
be taken over alone. One that would split the tour is tried together with its nearest neighbours of that kind,
and with its subtours mended as in edge assembly.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, compile_for, inline, kernel, subroutine
from problems.kernels.rng import Rng, new_rng
from problems.problem import Array
from problems.tsp.search.ab_cycles import Cycles, find_cycles
from problems.tsp.search.edge_assembly import Parent, apply_cycles, assemble, take_back
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, length
from problems.tsp.search.population import (
    Population,
    Workspace,
    index_tour,
    new_population,
    new_workspace,
    parent_in,
    write_child,
)

_NEIGHBOURS_TRIED, _MOST_FUSED = 8, 6
_FREE, _TAKEN, _SPLITS, _TRIED = range(4)


class Components(NamedTuple):
    """All but `owner` are by cycle. A component is known by its first cycle."""

    owner: Array
    """By node: the last cycle seen there."""
    root: Array
    following: Array
    """The next cycle of the same component, or -1."""
    change: Array
    total: Array
    """The change of length of a whole component."""
    status: Array


class Merger:
    def __init__(self, graph: Graph, near: Candidates) -> None:
        size = len(near.nodes)
        self._graph, self._near, self._child = graph, near, np.zeros(size, np.int32)
        self._pair, self._space = new_population(2, size), new_workspace(size)
        owner, root, following, status = np.zeros((4, size), np.int32)
        change, total = np.zeros((2, size), np.int64)
        self._parts = Components(owner, root, following, change, total, status)

    def merge(self, better: Array, other: Array) -> tuple[Array, int]:
        """A tour, valid until the next call, and how much shorter it is than `better`."""
        return self.take(better, *self.cycles_between(better, other))

    def cycles_between(self, tour: Array, other: Array) -> tuple[Array, Array]:
        """The AB-cycles' nodes, and where each starts and the last ends. Valid until the next call."""
        self._pair.tours[0], self._pair.tours[1], cycles = tour, other, self._space.cycles
        count = _find_cycles(self._pair, cycles, new_rng())
        return cycles.nodes[: cycles.starts[count]], cycles.starts[: count + 1]

    def take(self, tour: Array, nodes: Array, starts: Array) -> tuple[Array, int]:
        """As `merge`, from AB-cycles that need not make a tour together."""
        self._pair.tours[0], cycles = tour, self._space.cycles
        cycles.nodes[: len(nodes)], cycles.starts[: len(starts)] = nodes, starts
        change = _take(
            self._graph, self._near, self._pair, self._space, self._parts, len(starts) - 1, self._child
        )
        return (self._child if change else self._pair.tours[0]), -change

    def warm_up(self) -> None:
        compile_for(_find_cycles, self._pair, self._space.cycles, new_rng())
        compile_for(_take, self._graph, self._near, self._pair, self._space, self._parts, 0, self._child)


@inline
def _root_of(root: Array, cycle: int) -> int:
    while root[U(cycle)] != cycle:
        root[U(cycle)] = root[U(root[U(cycle)])]
        cycle = as_int(root[U(cycle)])
    return cycle


@inline
def _find_components(graph: Graph, space: Workspace, parts: Components, count: int) -> None:
    nodes, starts = space.cycles.nodes, space.cycles.starts
    for node in nodes[: starts[count]]:
        parts.owner[U(node)] = -1
    for cycle in range(count):
        own, change = nodes[starts[cycle] : starts[cycle + 1]], 0
        parts.root[cycle] = cycle
        parts.following[cycle] = -1
        parts.total[cycle] = 0
        parts.status[cycle] = _FREE
        for index in range(0, len(own), 2):
            change += length(graph, own[index - 1], own[index]) - length(graph, own[index], own[index + 1])
        parts.change[cycle] = change
        for node in own:
            if parts.owner[U(node)] >= 0:
                one, other = _root_of(parts.root, as_int(parts.owner[U(node)])), _root_of(parts.root, cycle)
                parts.root[max(one, other)] = min(one, other)
            parts.owner[U(node)] = cycle
    for cycle in range(count):
        first = parts.root[cycle] = _root_of(parts.root, cycle)
        parts.total[first] += parts.change[cycle]
        if first != cycle:
            parts.following[cycle], parts.following[first] = parts.following[first], cycle


@inline
def _list_cycles(parts: Components, first: int, chosen: Array, listed: int) -> int:
    while first >= 0:
        chosen[listed], listed, first = first, listed + 1, as_int(parts.following[first])
    return listed


@subroutine
def _subtours(graph: Graph, parent: Parent, space: Workspace, chosen: Array) -> int:
    _, subtours = apply_cycles(graph, parent, space.cycles, chosen, space.trial)
    take_back(parent, space.trial)
    return subtours


@inline
def _fuse(
    graph: Graph, parent: Parent, space: Workspace, parts: Components, count: int, first: int, start: int
) -> int:
    """List from `start` a gaining set of components around `first` that leaves one tour. Returns its end."""
    nodes, starts, chosen = space.cycles.nodes, space.cycles.starts, space.chosen[0]
    end, total = _list_cycles(parts, first, chosen, start), parts.total[first]
    subtours, fused = _subtours(graph, parent, space, chosen[start:end]), 1
    parts.status[first] = _TRIED
    for _ in range(_NEIGHBOURS_TRIED):
        nearest, least = -1, NO_EDGE + 1
        for other in range(count):
            if parts.status[other] == _SPLITS:
                # In a directed graph, only one of two adjacent nodes is at a finite length.
                a, at = nodes[starts[first]], starts[other]
                way = min(length(graph, a, nodes[at]), length(graph, a, nodes[at + 1]))
                if way < least:
                    nearest, least = other, way
        if nearest < 0 or subtours == 1 or fused == _MOST_FUSED:
            break
        parts.status[nearest], longer = _TRIED, _list_cycles(parts, nearest, chosen, end)
        fewer = _subtours(graph, parent, space, chosen[start:longer])
        if fewer < subtours and (fewer > 1 or total + parts.total[nearest] < 0):
            end, total, subtours, fused = longer, total + parts.total[nearest], fewer, fused + 1
    for other in range(count):
        if parts.status[other] == _TRIED:
            parts.status[other] = _SPLITS
    return end if subtours == 1 else start


@kernel
def _find_cycles(pair: Population, cycles: Cycles, rng: Rng) -> int:
    index_tour(pair, 0)
    index_tour(pair, 1)
    return find_cycles(pair.links[0], pair.links[1], cycles, rng, pair.tours.shape[1])


@kernel
def _take(
    graph: Graph,
    near: Candidates,
    pair: Population,
    space: Workspace,
    parts: Components,
    count: int,
    child: Array,
) -> int:
    """Writes a shorter tour to `child`, and returns its change of length; else 0."""
    index_tour(pair, 0)
    parent, chosen, listed = parent_in(pair, 0), space.chosen[0], 0
    _find_components(graph, space, parts, count)
    for first in range(count):
        if parts.root[first] == first:
            end = _list_cycles(parts, first, chosen, listed)
            if _subtours(graph, parent, space, chosen[listed:end]) > 1:
                parts.status[first] = _SPLITS
            elif parts.total[first] < 0:
                parts.status[first], listed = _TAKEN, end
    for first in range(count):
        if parts.status[first] == _SPLITS and parts.total[first] < 0:
            end = _fuse(graph, parent, space, parts, count, first, listed)
            for cycle in chosen[listed:end]:
                parts.status[parts.root[cycle]] = _TAKEN
            listed = end
    mended, with_splitting = space.chosen[1], 0
    for cycle in range(count):
        if parts.status[parts.root[cycle]] == _TAKEN or parts.total[parts.root[cycle]] < 0:
            mended[with_splitting], with_splitting = cycle, with_splitting + 1
    best = NO_EDGE
    if with_splitting > listed:
        best = assemble(graph, near, parent, space.cycles, mended[:with_splitting], space.trial)
        take_back(parent, space.trial)
    for cycle in range(count):  # A component that loses as a whole may hold a cycle that gains.
        if parts.status[parts.root[cycle]] != _TAKEN and parts.change[cycle] < 0:
            chosen[listed] = cycle
            listed += _subtours(graph, parent, space, chosen[listed : listed + 1]) == 1
    change = write_child(graph, near, parent, space, chosen[:listed], child) if listed else 0
    return (
        write_child(graph, near, parent, space, mended[:with_splitting], child) if best < change else change
    )
