"""Candidate edges: nearest neighbours, and alpha-nearness for local search.

An edge's alpha is how much a minimum spanning tree grows if it must use that edge. It finds the long
edges between clusters that nearest neighbours miss. A few rounds of Held and Karp's ascent first make
the tree more like a tour. All of it runs on a sparse pool of edges, never on all pairs.
"""

import numpy as np

from problems.jit import as_int, inline, kernel, setup_kernel
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, RoundTrip, edge_lengths

_POOL_NEIGHBOURS = 12
_ASCENT_ROUNDS, _ASCENT_EDGES = 60, 6_000_000
_ALWAYS_NEAREST = 2
_ROWS_AT_ONCE = 256


def nearest_candidates(trip: RoundTrip, count: int) -> Candidates:
    first, second = _nearest_pairs(trip, count)
    lengths = _lengths(trip.graph, first, second)
    return _select(trip, first, second, lengths, lengths, count + trip.tsp.open)


def alpha_candidates(trip: RoundTrip, count: int) -> Candidates:
    graph, size = trip.graph, trip.size
    pairs = [_nearest_pairs(trip, max(count, _POOL_NEIGHBOURS)), _bridging_pairs(trip), tuple(trip.likely.T)]
    if graph.pinned:
        pairs.append((np.nonzero(graph.fixed >= 0)[0], graph.fixed[graph.fixed >= 0]))
    first, second = (np.concatenate(side).astype(np.int64) for side in zip(*pairs, strict=True))
    keys = np.sort((np.minimum(first, second) * size + np.maximum(first, second))[first != second])
    # Shuffled, so that ties among equal lengths do not all fall to the same few nodes.
    keys = np.random.default_rng(0).permutation(keys[np.diff(keys, prepend=-1) > 0])
    first, second = np.divmod(keys, size)
    lengths = _lengths(graph, first, second)
    alpha = _alphas(trip, first, second, lengths)
    alpha[np.isin(keys, np.sort(trip.likely) @ (size, 1))] = -np.inf
    first, second = np.concatenate((first, second)), np.concatenate((second, first))
    return _select(trip, first, second, np.tile(lengths, 2), np.tile(alpha, 2), count + trip.tsp.open)


def _lengths(graph: Graph, first: Array, second: Array) -> Array:
    lengths = np.empty(len(first), np.int64)
    edge_lengths(graph, first.astype(np.int32), second.astype(np.int32), lengths)
    return lengths


def _nearest_pairs(trip: RoundTrip, count: int) -> tuple[Array, Array]:
    """From each node to its `count` nearest cities, and to the city that closes an open path."""
    tsp, graph, cities = trip.tsp, trip.graph, np.arange(trip.tsp.size)
    count = min(count + 1, tsp.size)  # A city is among its own nearest.

    def by_matrix(matrix: Array) -> Array:
        shuffled = np.random.default_rng(0).permuted(np.broadcast_to(cities, (len(matrix), tsp.size)), axis=1)
        ranks = np.argpartition(np.take_along_axis(matrix, shuffled, axis=1), count - 1, axis=1)[:, :count]
        return np.take_along_axis(shuffled, ranks, axis=1)

    def nearest(matrix: Array) -> Array:
        starts = range(0, tsp.size, _ROWS_AT_ONCE)
        return np.concatenate([by_matrix(matrix[: tsp.size][at : at + _ROWS_AT_ONCE]) for at in starts])

    if len(graph.matrix):
        ways = [nearest(graph.matrix), *([nearest(graph.matrix.T)] if graph.directed else [])]
    else:
        from scipy.spatial import KDTree

        norm = {"MAN": 1, "MAX": np.inf}.get(tsp.metric[:3], 2)
        ways = [KDTree(graph.points).query(graph.points, count, p=norm)[1].reshape(tsp.size, count)]
    pairs = []
    for arriving, near in enumerate(ways):
        first, second = np.repeat(cities, count), near.ravel()
        if tsp.open:
            extra = np.full(tsp.size, tsp.size)
            first, second = np.concatenate((first, cities, extra)), np.concatenate((second, extra, cities))
        pairs.append((2 * first + 1 - arriving, 2 * second + arriving) if graph.directed else (first, second))
    first, second = (np.concatenate(side) for side in zip(*pairs, strict=True))
    return first, second


def _bridging_pairs(trip: RoundTrip) -> tuple[Array, Array]:
    """Edges that join clusters: Delaunay's for points, and a few disjoint spanning trees for a matrix."""
    graph = trip.graph
    if len(graph.matrix):
        return _spanning_trees(graph.matrix[: trip.tsp.size, : trip.tsp.size].copy(), graph.directed)
    from scipy.spatial import Delaunay, QhullError

    spans = np.ptp(graph.points, axis=0)
    points = (graph.points - graph.points.mean(axis=0)) / (spans.max() or 1.0)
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


def _alphas(trip: RoundTrip, first: Array, second: Array, lengths: Array) -> Array:
    graph, size, first, second = trip.graph, trip.size, first.astype(np.int32), second.astype(np.int32)
    fixed = (graph.fixed[first] == second[:, None]).any(axis=1)
    # The extra city would make a star of the tree, so its edges stay out of it and are always candidates.
    free = ((second >> graph.directed) == graph.extra) & ~fixed
    base = np.where(fixed, -np.inf, np.where(free, np.inf, lengths.astype(np.float64)))
    forest, levels = np.zeros((3, size), np.int32), np.zeros(size)

    def span(penalties: Array) -> tuple[Array, float]:
        weights = base + penalties[first] + penalties[second]
        return weights, _kruskal(first, second, weights, np.argsort(weights), forest, levels)

    best = penalties = np.zeros(size)
    span(penalties)
    in_tree = levels[np.isfinite(levels)]
    step, bound, slope = (
        0.3 * float(np.median(np.abs(in_tree))) if len(in_tree) else 0.0,
        -np.inf,
        np.zeros(size),
    )
    rounds = min(_ASCENT_ROUNDS, _ASCENT_EDGES // max(1, len(base)))
    for _ in range(rounds if step else 0):
        _, weight = span(penalties)
        if weight - 2 * penalties.sum() > bound:
            best, bound = penalties, weight - 2 * penalties.sum()
        slope = 0.7 * (forest[2] - 2) + 0.3 * slope
        penalties = penalties + step * (slope - slope.mean())
        step *= 0.05 ** (1 / rounds)
    weights, _ = span(best)
    _subtract_bottlenecks(first, second, forest[0], levels, weights)
    return np.where(free, -np.inf, weights)


@inline
def _root(parents: Array, node: int) -> int:
    while parents[node] != node:
        node = parents[node]
    return node


@kernel
def _kruskal(
    first: Array, second: Array, weights: Array, order: Array, forest: Array, levels: Array
) -> float:
    """`forest` gets each node's parent, size and degree; `levels`, the weight of its joining."""
    parents, sizes, degrees, total = forest[0], forest[1], forest[2], 0.0
    for node in range(len(levels)):
        parents[node], sizes[node], degrees[node], levels[node] = node, 1, 0, np.inf
    for edge in order:
        a, b = _root(parents, as_int(first[edge])), _root(parents, as_int(second[edge]))
        if a != b and weights[edge] < np.inf:
            a, b = (a, b) if sizes[a] >= sizes[b] else (b, a)
            parents[b], levels[b] = a, weights[edge]
            sizes[a] += sizes[b]
            degrees[first[edge]] += 1
            degrees[second[edge]] += 1
            total += weights[edge] if weights[edge] > -np.inf else 0.0
    return total


@kernel
def _subtract_bottlenecks(first: Array, second: Array, parents: Array, levels: Array, weights: Array) -> None:
    """Take from each edge the heaviest weight on the tree's path between its ends."""
    for edge in range(len(weights)):
        a, b, heaviest = first[edge], second[edge], 0.0
        while a != b and min(levels[a], levels[b]) < np.inf:
            a, b = (
                (a, b)
                if levels[a] < levels[b] or (levels[a] == levels[b] and _is_below(parents, a, b))
                else (b, a)
            )
            heaviest, a = levels[a], parents[a]
        weights[edge] = weights[edge] - heaviest if np.isfinite(heaviest) else np.inf


@inline
def _is_below(parents: Array, node: int, other: int) -> bool:
    while node != other and parents[node] != node:
        node = parents[node]
    return node == other


def _select(
    trip: RoundTrip, first: Array, second: Array, lengths: Array, merit: Array, count: int
) -> Candidates:
    """For each node, its nearest few edges and then those of the lowest `merit`, leaving out fixed ones."""
    usable = (first != second) & (trip.graph.fixed[first] != second[:, None]).all(axis=1)
    first, second, lengths, merit = (column[usable] for column in (first, second, lengths, merit))
    count = max(1, min(count, int(np.bincount(first, minlength=1).max())))

    def ranks(key: Array) -> Array:
        order = np.lexsort((key, first))
        ranked = np.empty(len(order), np.int64)
        ranked[order] = np.arange(len(order)) - np.searchsorted(first[order], first[order])
        return ranked

    nearness = ranks(lengths)
    by_length = np.argsort(nearness, kind="stable")
    first, second, lengths, merit, nearness = (
        c[by_length] for c in (first, second, lengths, merit, nearness)
    )
    kept = ranks(np.where(nearness < _ALWAYS_NEAREST, -np.inf, merit)) < count
    first, second, lengths = first[kept], second[kept], lengths[kept]
    nodes = np.repeat(np.arange(trip.size, dtype=np.int32), count).reshape(trip.size, count)
    candidates, column = Candidates(nodes, np.full(nodes.shape, NO_EDGE)), ranks(lengths)
    candidates.nodes[first, column], candidates.lengths[first, column] = second, lengths
    return candidates
