"""Candidate edges: nearest neighbours for ants, and the alpha-nearest for local search."""

import numpy as np

from problems.preparation import shared
from problems.problem import Array
from problems.tsp.search.alpha import alphas
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, edge_lengths
from problems.tsp.search.pool import bridging_pairs, nearest_pairs
from problems.tsp.search.round_trip import RoundTrip

_POOL_NEIGHBOURS = 12
_ALWAYS_NEAREST = 2
_ALL_PAIRS_CITIES = 1000
"""Up to here, looking at every pair takes far less time than importing SciPy's spatial module."""


@shared
def nearest_candidates(trip: RoundTrip, count: int) -> Candidates:
    first, second = nearest_pairs(trip, trip.graph.matrix, count)
    lengths = _lengths(trip.graph, first, second)
    return _select(trip, first, second, lengths, lengths, count + trip.tsp.open)


@shared
def alpha_candidates(trip: RoundTrip, count: int, penalise: bool = False) -> Candidates:
    """With `penalise`, a matrix's lengths take on the ascent's penalties, which replaces `trip.graph`."""
    graph, size = trip.graph, trip.size
    matrix, cities = graph.matrix, trip.tsp.size
    if not len(matrix) and cities <= _ALL_PAIRS_CITIES:
        matrix = _lengths(graph, *np.indices((cities, cities)).reshape(2, -1)).reshape(cities, cities)
    near = nearest_pairs(trip, matrix, max(count, _POOL_NEIGHBOURS))
    pairs = [near, bridging_pairs(trip, matrix), tuple(trip.likely.T)]
    if graph.pinned:
        pairs.append((np.nonzero(graph.fixed >= 0)[0], graph.fixed[graph.fixed >= 0]))
    first, second = (np.concatenate(side).astype(np.int64) for side in zip(*pairs, strict=True))
    keys = np.sort((np.minimum(first, second) * size + np.maximum(first, second))[first != second])
    # Shuffled, so that ties among equal lengths do not all fall to the same few nodes.
    keys = np.random.default_rng(0).permutation(keys[np.diff(keys, prepend=-1) > 0])
    first, second = np.divmod(keys, size)
    lengths = _lengths(graph, first, second)
    penalise = penalise and len(graph.matrix) > 0
    alpha, penalties = alphas(trip, first, second, lengths, thorough=penalise)
    if penalise:
        trip.penalise(penalties)
        lengths = _lengths(trip.graph, first, second)
    alpha[np.isin(keys, np.sort(trip.likely) @ (size, 1))] = -np.inf
    first, second = np.concatenate((first, second)), np.concatenate((second, first))
    return _select(trip, first, second, np.tile(lengths, 2), np.tile(alpha, 2), count + trip.tsp.open)


def _lengths(graph: Graph, first: Array, second: Array) -> Array:
    lengths = np.empty(len(first), np.int64)
    edge_lengths(graph, first.astype(np.int32), second.astype(np.int32), lengths)
    return lengths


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
