"""Alpha-nearness: how much a minimum spanning tree grows if it must use an edge.

It finds the long edges between clusters that nearest neighbours miss. A few rounds of Held and Karp's
ascent first make the tree more like a tour. All of it runs on a sparse pool of edges, never on all pairs.
"""

import numpy as np

from problems.kernels.jit import as_int, inline, kernel
from problems.problem import Array
from problems.tsp.search.graph import Graph, lengths_of

_ASCENT_EDGES = 6_000_000
"""The most edges that all rounds may look at."""
_SHORT_ASCENT, _LONG_ASCENT = (60, 0.05), (300, 0.01)
"""The number of rounds, and the ratio of the last step size to the first."""


def alphas(
    graph: Graph, first: Array, second: Array, thorough: bool, share: float = 1.0
) -> tuple[Array, Array]:
    """Each edge's alpha, and the nodes' penalties that the ascent ended with.

    `share` is the part of the instance that the graph is.
    """
    size, lengths = len(graph.fixed), lengths_of(graph, first, second)
    fixed = (graph.fixed[first, 0] == second) | (graph.fixed[first, 1] == second)
    # The extra city would make a star of the tree, so its edges stay out of it and are always candidates.
    free = ((second >> graph.directed) == graph.extra) & ~fixed
    base = np.where(fixed, -np.inf, np.where(free, np.inf, lengths.astype(np.float64)))
    forest, levels = np.zeros((3, size), np.int32), np.zeros(size)

    def span(penalties: Array) -> tuple[Array, float]:
        weights = base + penalties[first] + penalties[second]
        return weights, _kruskal(first, second, weights, np.argsort(weights), forest, levels)

    best = penalties = np.zeros(size)
    weights, _ = span(penalties)
    in_tree = levels[np.isfinite(levels)]
    typical = float(np.median(np.abs(in_tree))) if len(in_tree) else 0.0
    if not typical and (positive := lengths[np.isfinite(base) & (lengths > 0)]).size:
        typical = float(np.quantile(positive, 0.1))  # Reduced lengths make a tree of zeros.
    step, bound, slope = 0.3 * typical, -np.inf, np.zeros(size)
    rounds, last_step = _LONG_ASCENT if thorough else _SHORT_ASCENT
    rounds = min(rounds, int(share * _ASCENT_EDGES) // max(1, len(base)))
    for _ in range(rounds if step else 0):
        _, weight = span(penalties)
        if weight - 2 * penalties.sum() > bound:
            best, bound = penalties, weight - 2 * penalties.sum()
        slope = 0.7 * (forest[2] - 2) + 0.3 * slope
        penalties = penalties + step * (slope - slope.mean())
        step *= last_step ** (1 / rounds)
    if rounds:
        weights, _ = span(best)
    _subtract_bottlenecks(first, second, forest[0], levels, weights)
    return np.where(free, -np.inf, weights), best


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
