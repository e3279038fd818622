"""Layouts that grow along a sparse flow graph: each facility goes where it costs least beside those placed.

A grid, a chain or a tree that fits its locations is found whole, if the first two facilities happen to start
well. So many starts are tried, and one is dropped as soon as it falls behind the best.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import U64, as_int, compile_for, inline, kernel
from problems.kernels.rng import Rng, below, new_rng
from problems.problem import Array
from problems.qap.relaxation import density, single_precision
from problems.qap.terms import Terms

_WORK_PER_SLICE = 100_000_000
_TAKEN = np.float32(1e30)


class FlowGraph(NamedTuple):
    starts: Array
    neighbours: Array
    flows: Array
    """[term, arc]"""
    distances: Array
    """[term, location, location], less their least, so that a perfect fit costs 0."""
    linear: Array
    """[facility, location], likewise."""
    remote: Array
    """The locations, the remotest first."""


class Growing(NamedTuple):
    order: Array
    places: Array
    """By facility, or -1."""
    best: Array
    taken: Array
    costs: Array
    so_far: Array
    """The cost after each facility of `order`."""
    reached: Array
    """The same for the best layout."""


class Growth:
    def __init__(self, terms: Terms) -> None:
        size = terms.left.shape[1]
        flows, distances, linear = single_precision(terms)
        self._inverted = density(distances[0]) < density(flows[0])
        if self._inverted:
            flows, distances, linear = distances, flows, linear.T
        if flows.sum(dtype=np.float64) < 0:
            flows, distances = -flows, -distances
        one, other = np.nonzero(flows.any(axis=0))
        distances = np.ascontiguousarray(distances)
        apart = ~np.eye(size, dtype=np.bool_)
        distances -= distances.min(axis=(1, 2), where=apart, initial=_TAKEN if size > 1 else 0, keepdims=True)
        self._graph = FlowGraph(
            np.searchsorted(one, np.arange(size + 1)),
            other.astype(np.int32),
            np.ascontiguousarray(flows[:, other, one], np.float32),
            distances,
            np.ascontiguousarray(linear - linear.min(axis=1, keepdims=True), np.float32),
            np.argsort(-distances.sum(axis=(0, 2)), kind="stable"),
        )
        self._growing = Growing(*np.zeros((3, size), np.int32), *np.zeros((4, size), np.float32))
        self._trials_per_slice = max(1, _WORK_PER_SLICE // (size * (len(one) + 2 * size)))

    def grow(self, trials: int, anywhere: bool, rng: Rng, row: Array) -> Iterator[None]:
        """It begins at a facility with the fewest flows, or `anywhere`."""
        graph, growing = self._graph, self._growing
        choose_order(graph, growing, anywhere, rng)
        for first in range(0, trials, self._trials_per_slice):
            _try_starts(graph, growing, min(self._trials_per_slice, trials - first), rng)
            if growing.reached[-1] == 0:
                break
            yield
        row[:] = np.argsort(growing.best) if self._inverted else growing.best

    def warm_up(self) -> None:
        compile_for(choose_order, self._graph, self._growing, False, new_rng())
        compile_for(_try_starts, self._graph, self._growing, 0, new_rng())


@inline
def _least(costs: Array, rng: Rng) -> int:
    """Its position. Ties go to the first from a random one."""
    size, least = len(costs), costs[0]
    for at in range(U64(size)):
        least = min(least, costs[at])
    at = below(rng, size)
    while costs[at] > least:
        at = at + 1 if at + 1 < size else 0
    return at


@kernel
def choose_order(graph: Any, growing: Growing, anywhere: bool, rng: Rng) -> None:
    """Always on to a facility with the most placed neighbours, and of those the one met first."""
    size, keys = len(growing.order), growing.costs
    for facility in range(size):
        degree = graph.starts[facility + 1] - graph.starts[facility]
        keys[facility] = size if degree == 0 else 1 if anywhere else degree
        growing.reached[facility] = np.inf
    for step in range(size):
        growing.order[step] = facility = _least(keys, rng)
        keys[facility] = _TAKEN
        for other in graph.neighbours[graph.starts[facility] : graph.starts[facility + 1]]:
            if keys[other] < _TAKEN:
                keys[other] = min(keys[other], step / size) - 1


@kernel
def _try_starts(graph: FlowGraph, growing: Growing, trials: int, rng: Rng) -> None:
    size, costs, places, reached = len(growing.order), growing.costs, growing.places, growing.reached
    for _ in range(trials):
        for at in range(size):
            places[at], growing.taken[at] = -1, 0
        total, step = np.float32(0), 0
        while step < size and total <= reached[min(size - 1, 2 * step + 8)]:
            facility = growing.order[step]
            for at in range(U64(size)):
                costs[at] = growing.taken[at] + graph.linear[facility, at]
            for arc in range(graph.starts[facility], graph.starts[facility + 1]):
                beside = places[graph.neighbours[arc]]
                for term in range(len(graph.flows) * (beside >= 0)):
                    flow, distances = graph.flows[term, arc], graph.distances[term, beside]
                    for at in range(U64(size)):
                        costs[at] += flow * distances[at]
            if step == 0 and below(rng, 2):  # A facility at the edge of its graph suits a remote location.
                place = as_int(graph.remote[below(rng, min(size, 8))])
            else:
                place = _least(costs, rng)
            total += costs[place]
            places[facility], growing.taken[place], growing.so_far[step] = place, _TAKEN, total
            step += 1
        if step == size and total < reached[-1]:
            for at in range(size):
                reached[at], growing.best[at] = growing.so_far[at], places[at]
            if total == 0:
                return
