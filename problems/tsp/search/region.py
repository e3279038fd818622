"""A region of a tour as a small instance of its own, with the rest held fixed."""

from functools import cached_property

import numpy as np

from problems.kernels.jit import U, as_int, inline, kernel
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, is_fixed, tour_length


def unmarked(nodes: Array) -> Array:
    """The nodes of a list of paths or cycles, in which the first of each is stored as `~node`."""
    return nodes ^ (nodes >> 31)


def subgraph(graph: Graph, nodes: Array) -> Graph:
    """Numbered as in `nodes`, where a city's two nodes are together and an open path's extra city is last."""
    cities = nodes[::2] >> 1 if graph.directed else nodes
    return graph._replace(
        extra=len(cities) - 1 if cities[-1] == graph.extra else -1,
        points=graph.points.take(nodes[nodes < len(graph.points)], axis=0),
        matrix=graph.matrix[np.ix_(cities, cities)] if len(graph.matrix) else graph.matrix,
        fixed=indices_in(nodes, graph.fixed[nodes])
        if graph.pinned
        else np.full((len(nodes), 2), -1, np.int32),
    )


class Region:
    """Each stretch of the tour between two of its `paths` becomes a fixed edge.

    Its own nodes are numbered as in `nodes`. Nothing here takes time or memory for the rest of the instance.
    """

    def __init__(self, graph: Graph, near: Candidates, paths: Array) -> None:
        size, along, self._near = len(paths), unmarked(paths), near
        ranks = np.argsort(along)
        nodes = self.nodes = along[ranks]
        self.tour = np.empty(size, np.int32)
        """The given tour, within the region."""
        self.tour[ranks] = np.arange(size)
        starts = np.flatnonzero(paths < 0)
        first, last = self.tour[starts], self.tour[starts - 1]
        graph, stretches = subgraph(graph, nodes), np.full((2, size), -1, np.int32)
        stretches[0, first], stretches[1, last] = last, first
        fixed = np.sort(np.column_stack((graph.fixed, *stretches)), axis=1)[:, :1:-1].copy()
        self.graph = graph._replace(pinned=True, fixed=fixed)

    @cached_property
    def length(self) -> int:
        return tour_length(self.graph, self.tour)

    @cached_property
    def near(self) -> Candidates:
        given = self._near
        near = Candidates(
            self.local(given.nodes.take(self.nodes, axis=0)), given.lengths.take(self.nodes, axis=0)
        )
        _keep_usable(self.graph, near)
        return near

    def local(self, nodes: Array) -> Array:
        """The region's numbers for the instance's `nodes`, or -1."""
        return indices_in(self.nodes, nodes)

    def paths_of(self, tour: Array) -> Array:
        """A tour of the region in the instance's nodes, as paths that end at its fixed edges."""
        before = np.roll(tour, 1)
        return np.where(
            (self.graph.fixed[tour] == before[:, None]).any(axis=1), ~self.nodes[tour], self.nodes[tour]
        )

    def edges_with(self, paths: Array) -> Array:
        """The edges of another region's `paths` that lie in this one, and then the given tour's elsewhere."""
        nodes = self.local(unmarked(paths))
        theirs = np.column_stack((np.roll(nodes, 1), nodes))[paths >= 0]
        covered = np.zeros(len(self.nodes) + 1, bool)
        covered[nodes] = True
        ours = np.column_stack((np.roll(self.tour, 1), self.tour))
        return np.concatenate((theirs[(theirs >= 0).all(axis=1)], ours[~covered[ours].all(axis=1)]))


def indices_in(nodes: Array, sought: Array) -> Array:
    """Where each of `sought` is among the distinct `nodes`, or -1."""
    found, table = np.empty(sought.shape, np.int32), np.full(2 << (2 * len(nodes)).bit_length(), -1, np.int32)
    _look_up(nodes, table, sought.reshape(-1), found.reshape(-1))
    return found


@kernel
def _keep_usable(graph: Graph, near: Candidates) -> None:
    """Drop the candidates that are outside the region or fixed, and close the gaps."""
    for node in range(len(near.nodes)):
        nodes, lengths, kept = near.nodes[node], near.lengths[node], 0
        for rank in range(len(nodes)):
            nodes[kept], lengths[kept] = nodes[rank], lengths[rank]
            kept += nodes[rank] >= 0 and lengths[rank] != NO_EDGE and not is_fixed(graph, node, nodes[rank])
        nodes[kept:], lengths[kept:] = node, NO_EDGE


@inline
def _probe(nodes: Array, table: Array, node: int) -> np.uint32:
    at = as_int(np.uint64(node) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)) & (len(table) - 1)
    while table[U(at)] >= 0 and nodes[U(table[U(at)])] != node:
        at = (at + 1) & (len(table) - 1)
    return U(at)


@kernel
def _look_up(nodes: Array, table: Array, sought: Array, found: Array) -> None:
    """By hashing, since a binary search mispredicts most of its branches."""
    for index in range(len(nodes)):
        table[_probe(nodes, table, nodes[index])] = index
    for index in range(len(sought)):
        found[index] = table[_probe(nodes, table, sought[index])]
