"""Candidate edges: nearest neighbours for ants, and the alpha-nearest for local search."""

import numpy as np

from problems.kernels.jit import U, kernel
from problems.preparation import on_all_cores, shared
from problems.problem import Array
from problems.tsp.search.alpha import alphas
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, lengths_of
from problems.tsp.search.partition import partition_of
from problems.tsp.search.pool import bridging_pairs, nearest_pairs
from problems.tsp.search.region import subgraph
from problems.tsp.search.round_trip import RoundTrip
from problems.tsp.search.tiled_pool import TiledPool

_POOL_NEIGHBOURS = 12
_ALWAYS_NEAREST = 2
_ALL_PAIRS_CITIES = 1000
"""Up to here, looking at every pair takes far less time than importing SciPy's spatial module."""
_TILE_CITIES = 20_000
"""More points than this are taken a tile at a time, which fits the processor's cache."""


@shared
def nearest_candidates(trip: RoundTrip, count: int) -> Candidates:
    first, second = (side.astype(np.int32) for side in nearest_pairs(trip, trip.graph.matrix, count))
    lengths = lengths_of(trip.graph, first, second)
    return _select(trip.graph, first, second, lengths, lengths.astype(np.float64), count + trip.tsp.open)


@shared
def alpha_candidates(trip: RoundTrip, count: int, penalise: bool = False) -> Candidates:
    """With `penalise`, a matrix's lengths take on the ascent's penalties, which replaces `trip.graph`."""
    graph, matrix, cities = trip.graph, trip.graph.matrix, trip.tsp.size
    if len(graph.points) > _TILE_CITIES:
        return _by_tiles(trip, count)
    if not len(matrix) and cities <= _ALL_PAIRS_CITIES:
        matrix = lengths_of(graph, *np.indices((cities, cities)).reshape(2, -1)).reshape(cities, cities)
    near = nearest_pairs(trip, matrix, max(count, _POOL_NEIGHBOURS))
    first, second = _edges(graph, [near, bridging_pairs(trip, matrix), tuple(trip.likely.T)])
    penalise = penalise and len(graph.matrix) > 0
    alpha, penalties = alphas(graph, first, second, thorough=penalise)
    if penalise:
        trip.penalise(penalties)
    alpha[np.isin(first * np.int64(trip.size) + second, np.sort(trip.likely) @ (trip.size, 1))] = -np.inf
    return _select_at_both_ends(trip.graph, first, second, alpha, count + trip.tsp.open)


def _by_tiles(trip: RoundTrip, count: int) -> Candidates:
    """Alpha-nearness is nearly local, so a tile needs only the points next to it."""
    tiles = partition_of(trip.graph.points).parts(_TILE_CITIES)
    pool, near = (
        TiledPool(trip, tiles, max(count, _POOL_NEIGHBOURS)),
        _empty(trip.size, count + trip.tsp.open),
    )

    def fill(tile: Array) -> None:
        nodes, pairs = pool.around(tile)
        graph = subgraph(trip.graph, nodes)
        first, second = _edges(graph, pairs)
        alpha, _ = alphas(graph, first, second, thorough=False, share=len(nodes) / trip.size)
        found = _select_at_both_ends(graph, first, second, alpha, near.nodes.shape[1])
        rows = np.arange(len(tile))
        if trip.tsp.open and tile is tiles[0]:
            rows = np.append(rows, graph.extra)
        columns = slice(found.nodes.shape[1])
        near.nodes[nodes[rows], columns] = nodes[found.nodes[rows]]
        near.lengths[nodes[rows], columns] = found.lengths[rows]

    on_all_cores(fill, tiles)
    return near


def _edges(graph: Graph, pairs: list[tuple[Array, ...]]) -> tuple[Array, Array]:
    """Each of the pairs and of the fixed edges once."""
    fixed = np.nonzero(graph.fixed >= 0)[0], graph.fixed[graph.fixed >= 0]
    first, second = (np.concatenate(side, dtype=np.int64) for side in zip(*pairs, fixed, strict=True))
    keys = np.sort((np.minimum(first, second) << 32 | np.maximum(first, second))[first != second])
    # Shuffled, so that ties among equal lengths do not all fall to the same few nodes.
    keys = np.random.default_rng(0).permutation(keys[np.diff(keys, prepend=-1) > 0])
    return (keys >> 32).astype(np.int32), keys.astype(np.int32)


def _empty(size: int, count: int) -> Candidates:
    nodes = np.repeat(np.arange(size, dtype=np.int32), count).reshape(size, count)
    return Candidates(nodes, np.full(nodes.shape, NO_EDGE))


def _select_at_both_ends(graph: Graph, first: Array, second: Array, merit: Array, count: int) -> Candidates:
    lengths = np.tile(lengths_of(graph, first, second), 2)
    return _select(
        graph, np.append(first, second), np.append(second, first), lengths, np.tile(merit, 2), count
    )


def _select(
    graph: Graph, first: Array, second: Array, lengths: Array, merit: Array, count: int
) -> Candidates:
    """For each node, its nearest few edges and then those of the lowest `merit`, leaving out fixed ones."""
    usable = first != second
    if graph.pinned:
        usable &= (graph.fixed[first, 0] != second) & (graph.fixed[first, 1] != second)
    size, edges, level = len(graph.fixed), np.flatnonzero(usable), np.zeros(len(first))
    count = max(1, min(count, int(np.bincount(first[usable], minlength=1).max())))

    def least(among: Array, key: Array, most: int) -> Array:
        rows = np.full((size, most), -1)
        _keep_least(among, first, key, lengths, rows)
        return rows

    nearest = least(edges, level, _ALWAYS_NEAREST)
    merit[nearest[nearest >= 0]] = -np.inf
    kept = least(edges, merit, count)
    rows, near = least(np.sort(kept[kept >= 0]), level, count), _empty(size, count)
    near.nodes[rows >= 0], near.lengths[rows >= 0] = second[rows[rows >= 0]], lengths[rows[rows >= 0]]
    return near


@kernel
def _keep_least(edges: Array, first: Array, key: Array, lengths: Array, rows: Array) -> None:
    """Fill each node's row with its `edges`, by key, then length, then arrival. -1 is an empty place."""
    for edge in edges:
        row, at = rows[U(first[U(edge)])], rows.shape[1]
        while at:
            rival = row[U(at - 1)]
            if rival >= 0 and (key[U(rival)], lengths[U(rival)]) <= (key[U(edge)], lengths[U(edge)]):
                break
            if at < len(row):
                row[U(at)] = rival
            at -= 1
        if at < len(row):
            row[U(at)] = edge
