"""A region of a tour as a small instance of its own: the cities nearest a point, with the rest held fixed."""

import numpy as np

from problems.kernels.jit import U, as_int, compile_for, kernel
from problems.kernels.rng import new_rng
from problems.preparation import shared
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, edge_lengths, tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.round_trip import RoundTrip

_OVERLAP, _CLUSTERED = 0.4, 0.08
_GOLDEN = 0.6180339887498949


class Centres:
    """Spreads the centres of regions over an instance, more densely where edges, and so gains, are long."""

    def __init__(self, trip: RoundTrip, near: Candidates) -> None:
        # A greedy tour keeps neighbours together, and is the same on every worker.
        self._order = np.zeros(trip.size, np.int32)
        for _ in Greedy(trip.graph, near).build(self._order, 0.0, new_rng()):
            pass
        weights = np.ones(trip.size)
        if len(trip.graph.points):  # A matrix's lengths are shifted, and may be negative.
            lengths = near.lengths[self._order, :3].max(axis=1)
            weights += np.minimum(lengths, np.quantile(lengths, 0.99))
        self._shares = np.cumsum(weights) / weights.sum()

    def at(self, turn: int) -> int:
        """Steps of the golden ratio spread any run of turns evenly."""
        return int(self._order[np.searchsorted(self._shares[:-1], turn * _GOLDEN % 1)])


@shared
def centres_of(trip: RoundTrip, near: Candidates) -> Centres:
    return Centres(trip, near)


@shared
def is_clustered(near: Candidates) -> bool:
    """Whether the longest hundredth of a minimum spanning tree's edges make up much of its length."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree

    size, real = len(near.nodes), near.lengths < NO_EDGE
    edges = near.lengths[real] + 1.0, (np.nonzero(real)[0], near.nodes[real])
    lengths = np.sort(minimum_spanning_tree(coo_matrix(edges, (size, size))).data)
    return bool(lengths[-size // 100 :].sum() > _CLUSTERED * lengths.sum())


def nearest_nodes(graph: Graph, size: int, centre: int, count: int) -> Array:
    """About `count` of the `size` nodes, in ascending order. A city's two nodes stay together."""
    if count >= size:
        return np.arange(size, dtype=np.int32)
    if graph.directed:
        city = centre >> 1
        cities = np.sort(
            np.argpartition(graph.matrix[city] + graph.matrix[:, city], count // 2)[: count // 2]
        )
        return (2 * cities[:, None] + (0, 1)).ravel().astype(np.int32)
    lengths = np.empty(size, np.int64)
    edge_lengths(graph, np.full(size, centre, np.int32), np.arange(size, dtype=np.int32), lengths)
    return np.sort(np.argpartition(lengths, count)[:count]).astype(np.int32)


class Region:
    """Each stretch of the tour outside the region becomes a fixed edge. Nodes are numbered as in `nodes`."""

    def __init__(self, graph: Graph, near: Candidates, tour: Array, nodes: Array) -> None:
        size, self._whole, self.nodes = len(nodes), tour.copy(), nodes
        local = np.full(len(tour) + 1, -1, np.int32)  # The last entry maps "no fixed neighbour" to itself.
        local[nodes] = np.arange(size)
        self._local = local
        places = np.flatnonzero(local[tour] >= 0)
        self.tour = local[tour[places]]
        """The given tour, within the region."""
        self._places, self._next = np.zeros((2, size), np.int32)
        self._places[self.tour], self._next[self.tour] = places, np.roll(self.tour, -1)
        leaves = self.tour[np.diff(places, append=places[0] + len(tour)) > 1]
        fixed = np.column_stack((local[graph.fixed[nodes]], np.full((size, 2), -1, np.int32)))
        fixed[leaves, 2], fixed[self._next[leaves], 3] = self._next[leaves], leaves
        fixed = np.ascontiguousarray(-np.sort(-fixed, axis=1)[:, :2])
        cities = nodes[::2] >> 1 if graph.directed else nodes
        self.graph = graph._replace(
            extra=size - 1 if not graph.directed and nodes[-1] == graph.extra else -1,
            points=graph.points[nodes[nodes < len(graph.points)]],
            matrix=graph.matrix[np.ix_(cities, cities)] if len(graph.matrix) else graph.matrix,
            pinned=True,
            fixed=fixed,
        )
        others = local[near.nodes[nodes]]
        gone = (
            (others < 0)
            | (others == fixed[:, :1])
            | (others == fixed[:, 1:])
            | (near.lengths[nodes] == NO_EDGE)
        )
        order = np.argsort(gone, axis=1, kind="stable")
        self.near = Candidates(
            np.take_along_axis(np.where(gone, np.arange(size, dtype=np.int32)[:, None], others), order, 1),
            np.take_along_axis(np.where(gone, NO_EDGE, near.lengths[nodes]), order, 1),
        )
        self.length = tour_length(self.graph, self.tour)

    def paths_of(self, tour: Array) -> Array:
        """A tour of the region in the instance's nodes. The first of each path is stored as `~node`."""
        before = np.roll(tour, 1)
        return np.where(
            (self.graph.fixed[tour] == before[:, None]).any(axis=1), ~self.nodes[tour], self.nodes[tour]
        )

    def edges_with(self, paths: Array) -> Array:
        """The edges of another region's `paths` that lie in this one, and then the given tour's elsewhere."""
        nodes = self._local[np.where(paths < 0, ~paths, paths)]
        theirs = np.column_stack((np.roll(nodes, 1), nodes))[paths >= 0]
        covered = np.zeros(len(self.nodes) + 1, bool)
        covered[nodes] = True
        ours = np.column_stack((np.roll(self.tour, 1), self.tour))
        return np.concatenate((theirs[(theirs >= 0).all(axis=1)], ours[~covered[ours].all(axis=1)]))

    def overlaps(self, paths: Array) -> bool:
        """Whether a good part of another region's `paths` lies in this one, judged by a sample."""
        sample = paths[:: 1 + len(paths) // 64]
        return bool((self._local[np.where(sample < 0, ~sample, sample)] >= 0).mean() > _OVERLAP)

    def whole_tour(self, tour: Array) -> Array:
        """The given tour, with its region replaced by `tour`."""
        whole = np.empty_like(self._whole)
        _splice(self._whole, self._places, self._next, tour, whole)
        return whole


def warm_up_regions(graph: Graph, tour: Array) -> None:
    compile_for(edge_lengths, graph, tour, tour, np.zeros(1, np.int64))
    compile_for(_splice, tour, tour, tour, tour, tour)


@kernel
def _splice(whole: Array, places: Array, following: Array, tour: Array, out: Array) -> None:
    size, count = len(whole), 0
    for index in range(len(tour)):
        a, b = tour[index - 1], tour[index]
        place, end = as_int(places[U(a)]), as_int(places[U(b)])
        step = 1 if following[U(a)] == b else -1 if following[U(b)] == a else 0
        while True:
            out[U(count)], count = whole[U(place)], count + 1
            place += step
            place = 0 if place == size else size - 1 if place < 0 else place
            if not step or place == end:
                break
