"""The sparse pool of edges that candidates are chosen from: near neighbours, and bridges between clusters."""

import numpy as np

from problems.kernels.jit import setup_kernel
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.round_trip import RoundTrip

_ROWS_AT_ONCE = 256


def nearest_pairs(trip: RoundTrip, matrix: Array, count: int) -> tuple[Array, Array]:
    """From each node to its `count` nearest cities, and to the city that closes an open path.

    With an empty `matrix` of lengths, it goes by the points.
    """
    tsp, graph, cities = trip.tsp, trip.graph, np.arange(trip.tsp.size)
    count = min(count + 1, tsp.size)  # A city is among its own nearest.

    def by_matrix(rows: Array) -> Array:
        shuffled = np.random.default_rng(0).permuted(np.broadcast_to(cities, (len(rows), tsp.size)), axis=1)
        ranks = np.argpartition(np.take_along_axis(rows, shuffled, axis=1), count - 1, axis=1)[:, :count]
        return np.take_along_axis(shuffled, ranks, axis=1)

    def nearest(lengths: Array) -> Array:
        starts = range(0, tsp.size, _ROWS_AT_ONCE)
        return np.concatenate([by_matrix(lengths[: tsp.size][at : at + _ROWS_AT_ONCE]) for at in starts])

    if len(matrix):
        ways = [nearest(matrix), *([nearest(matrix.T)] if graph.directed else [])]
    else:
        from scipy.spatial import KDTree

        ways = [KDTree(graph.points).query(graph.points, count, p=norm_of(trip))[1].reshape(tsp.size, count)]
    pairs = []
    for arriving, near in enumerate(ways):
        first, second = np.repeat(cities, count), near.ravel()
        if tsp.open:
            extra = np.full(tsp.size, tsp.size)
            first, second = np.concatenate((first, cities, extra)), np.concatenate((second, extra, cities))
        pairs.append((2 * first + 1 - arriving, 2 * second + arriving) if graph.directed else (first, second))
    first, second = (np.concatenate(side) for side in zip(*pairs, strict=True))
    return first, second


def norm_of(trip: RoundTrip) -> float:
    return {"MAN": 1, "MAX": np.inf}.get(trip.tsp.metric[:3], 2)


def bridging_pairs(trip: RoundTrip, matrix: Array) -> tuple[Array, Array]:
    """Edges that join clusters. Points need no `matrix` of lengths."""
    graph = trip.graph
    if len(graph.matrix):
        return _spanning_trees(matrix[: trip.tsp.size, : trip.tsp.size].copy(), graph.directed)
    if len(matrix) and graph.points.shape[1] == 2:
        return _nearest_by_direction(graph.points, matrix)
    return delaunay_pairs(graph.points)


def _nearest_by_direction(points: Array, matrix: Array) -> tuple[Array, Array]:
    """Yao's graph: each point's nearest in each of eight cones. It holds a minimum spanning tree."""
    x, y = (axis - axis[:, None] for axis in points.T)
    cones = (x > 0).view(np.int8) | (y > 0).view(np.int8) << 1 | (abs(x) > abs(y)).view(np.int8) << 2
    cones[(x == 0) & (y == 0)] = -1
    cities, nearest = np.arange(len(points)), np.zeros((8, len(points)), np.int64)
    for cone, row in enumerate(nearest):
        row[:] = np.where(cones == cone, matrix, NO_EDGE).argmin(axis=1)
        row[:] = np.where(cones[cities, row] == cone, row, cities)  # An empty cone gives a loop.
    return np.tile(cities, 8), nearest.ravel()


def delaunay_pairs(points: Array) -> tuple[Array, Array]:
    from scipy.spatial import Delaunay, QhullError

    spans = np.ptp(points, axis=0)
    points = (points - points.mean(axis=0)) / (spans.max() or 1.0)
    # Qhull is slow on a lattice's ties and gives up on a line, and a little noise cures both.
    points += np.random.default_rng(0).normal(0, 1e-7, points.shape)
    try:
        corners = Delaunay(points).simplices
    except (QhullError, ValueError):
        return np.zeros(0, int), np.zeros(0, int)
    first, second = np.triu_indices(corners.shape[1], 1)
    return corners[:, first].ravel(), corners[:, second].ravel()


@setup_kernel
def _spanning_trees(matrix: Array, directed: bool) -> tuple[Array, Array]:
    """Prim's algorithm, several times over, each tree avoiding the edges of those before."""
    size, trees = len(matrix), 4
    first, second = np.zeros(trees * size, np.int64), np.zeros(trees * size, np.int64)
    for tree in range(trees):
        reach, parent, node = np.full(size, NO_EDGE + 1), np.zeros(size, np.int64), tree * size // trees
        outside = np.ones(size, np.bool_)
        for edge in range(tree * size, (tree + 1) * size - 1):
            outside[node], chosen = False, -1
            for other in range(size):
                if outside[other]:
                    way = matrix[other, node] if directed and tree & 1 else matrix[node, other]
                    if way < reach[other]:
                        reach[other], parent[other] = way, node
                    if chosen < 0 or reach[other] < reach[chosen]:
                        chosen = other
            node = chosen
            a, b = (node, parent[node]) if directed and tree & 1 else (parent[node], node)
            first[edge], second[edge] = (2 * a + 1, 2 * b) if directed else (a, b)
            matrix[a, b] = NO_EDGE
            if not directed:
                matrix[b, a] = NO_EDGE
    return first, second
