"""A randomised greedy tour: short candidate edges first, and then the fragments joined nearest first."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from problems.kernels.jit import as_int, compile_for, inline, kernel
from problems.kernels.rng import Rng, new_rng, uniform
from problems.preparation import shared
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, length

_LENGTHS_PER_SLICE = 10_000_000


@shared
def _candidate_edges(near: Candidates) -> tuple[Array, Array]:
    """Each edge once, and its length above the shortest."""
    size, count = near.nodes.shape
    first, second = np.repeat(np.arange(size, dtype=np.int32), count), near.nodes.ravel()
    once = (first < second) | (near.nodes[second] != first[:, None]).all(axis=1)
    lengths = near.lengths.ravel()[once].astype(np.float64)
    return np.column_stack((first, second))[once], lengths - lengths.min(initial=0)


class Greedy:
    def __init__(self, graph: Graph, near: Candidates) -> None:
        size, (self._edges, self._lengths) = len(near.nodes), _candidate_edges(near)
        self._graph, self._weights = graph, self._lengths.copy()
        self._links, self._ends = np.zeros((size, 2), np.int32), np.zeros((2, size), np.int32)

    def build(self, order: Array, noise: float, rng: Rng) -> Iterator[None]:
        """Write a tour to `order`, in slices. Each length is stretched by a random share of up to `noise`."""
        _stretch(self._lengths, noise, rng, self._weights)
        yield from self._complete(order, self._edges, np.argsort(self._weights))

    def build_on(self, order: Array, preferred: Array) -> Iterator[None]:
        """Write a tour that has as many of the `preferred` edges as fit, in their order."""
        edges = np.concatenate((preferred, self._shortest_first), dtype=np.int32)
        yield from self._complete(order, edges, np.arange(len(edges)))

    @cached_property
    def _shortest_first(self) -> Array:
        return self._edges[np.argsort(self._lengths)]

    def _complete(self, order: Array, edges: Array, by_weight: Array) -> Iterator[None]:
        count = _match(self._graph, edges, by_weight, self._links, self._ends)
        while count := _join(self._graph, self._links, self._ends, count, _LENGTHS_PER_SLICE):
            yield
        order_from_links(self._links, order)

    def warm_up(self) -> None:
        compile_for(_stretch, self._lengths, 0.0, new_rng(), self._weights)
        compile_for(_match, self._graph, self._edges, np.zeros(1, np.intp), self._links, self._ends)
        compile_for(_join, self._graph, self._links, self._ends, 0, 0)
        compile_for(order_from_links, self._links, self._ends[0])


def with_fixed_edges(graph: Graph, order: Array) -> Array:
    """A tour that has the graph's fixed edges, and as many of those of `order` as fit."""
    links, ends = np.zeros((len(order), 2), np.int32), np.zeros((2, len(order)), np.int32)
    count = _match(graph, np.column_stack((order, np.roll(order, 1))), np.arange(len(order)), links, ends)
    _join(graph, links, ends, count, NO_EDGE)
    order_from_links(links, ends[0])
    return ends[0]


@kernel
def order_from_links(links: Array, order: Array) -> None:
    """List a tour that is given as each node's two neighbours."""
    before, node = as_int(links[0, 0]), 0
    for place in range(len(order)):
        order[place] = node
        before, node = node, links[np.uint32(node), 0] ^ links[np.uint32(node), 1] ^ before


@kernel
def _stretch(lengths: Array, noise: float, rng: Rng, weights: Array) -> None:
    for edge in range(len(lengths)):
        weights[edge] = (lengths[edge] + 0.5) * (1 + noise * uniform(rng))


@inline
def _link(links: Array, far: Array, a: int, b: int) -> None:
    links[a, as_int(links[a, 0] >= 0)] = b
    links[b, as_int(links[b, 0] >= 0)] = a
    far_a, far_b = far[a], far[b]
    far[far_a], far[far_b] = far_b, far_a


@kernel
def _match(graph: Graph, edges: Array, by_weight: Array, links: Array, ends: Array) -> int:
    """Link fixed edges, then any that keep the fragments paths. Lists one end of each, and counts them.

    `ends[0]` gets the far end of the fragment that ends at a node, and `ends[1]` the list.
    """
    far, count = ends[0], 0
    for node in range(len(links)):
        links[node, 0], links[node, 1], far[node] = -1, -1, node
    for node in range(len(links)):
        for other in graph.fixed[node]:
            if other > node and far[node] != other:
                _link(links, far, node, as_int(other))
    for edge in by_weight:
        a, b = as_int(edges[edge, 0]), as_int(edges[edge, 1])
        if links[a, 1] < 0 and links[b, 1] < 0 and far[a] != b:
            _link(links, far, a, b)
    for node in range(len(links)):
        if links[node, 1] < 0 and node <= far[node]:
            ends[1, count] = node
            count += 1
    return count


@kernel
def _join(graph: Graph, links: Array, ends: Array, count: int, budget: int) -> int:
    """Grow the first fragment by the nearest other, for `budget` lengths. Returns how many are left."""
    far, listed = ends[0], ends[1]
    while count > 1 and budget > 0:
        tip, shortest, chosen, entry = as_int(far[listed[0]]), NO_EDGE + 1, 0, 0
        for index in range(1, count):
            for side in range(2):
                end = as_int(far[listed[index]] if side else listed[index])
                way = length(graph, tip, end)
                if way < shortest:
                    shortest, chosen, entry = way, index, end
        _link(links, far, tip, entry)
        count -= 1
        listed[chosen] = listed[count]
        budget -= 2 * count
    if count == 1:
        _link(links, far, as_int(listed[0]), as_int(far[listed[0]]))
    return count if count > 1 else 0
