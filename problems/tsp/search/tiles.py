"""A first tour that visits one tile of points after another, so that all tiles can be improved at once."""

from collections.abc import Sequence

import numpy as np

from problems.kernels.rng import new_rng
from problems.problem import Array
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import nearest_candidates
from problems.tsp.search.greedy import Greedy, with_fixed_edges
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.partition import Partition
from problems.tsp.search.round_trip import RoundTrip

_NEIGHBOURS, _DEPTH, _KICK_REACH = 6, 3, 10


def first_tour(trip: RoundTrip, partition: Partition | None, most: int) -> tuple[list[Array], Array]:
    """Tiles of up to `most` nodes, and a tour through them. A matrix has no `partition`, and is one tile."""
    if partition is not None and trip.size > most:
        tiles = partition.parts(most)
        return tiles, _tour_of_tiles(trip, tiles)
    order = trip.tour(trip.tsp.any_solution())
    return [order], order


def _tour_of_tiles(trip: RoundTrip, tiles: Sequence[Array]) -> Array:
    """Within a tile, only its first and last nodes are chosen with any care."""
    points = [trip.graph.points.take(tile, axis=0) for tile in tiles]
    centres = np.array([each[:: 1 + len(each) // 256].mean(axis=0) for each in points])
    route, paths = _route(centres), []
    leaving = centres[route[-1]]
    for tile, following in zip(route, np.roll(route, -1), strict=True):
        nodes, first = tiles[tile], _squares(points[tile], leaving).argmin()
        onward = _squares(points[tile], centres[following])
        onward[first] = np.inf
        last = onward.argmin()
        paths += [nodes[[first]], np.delete(nodes, [first, last]), nodes[[last]]]
        leaving = points[tile][last]
    order = np.concatenate((*paths, np.arange(trip.tsp.size, trip.size)), dtype=np.int32)
    return with_fixed_edges(trip.graph, order) if trip.graph.pinned else order


def _squares(points: Array, point: Array) -> Array:
    return np.asarray(sum((points[:, axis] - point[axis]) ** 2 for axis in range(len(point))))


def _route(centres: Array) -> Array:
    trip, rng = RoundTrip(Tsp("euclidean", centres)), new_rng()
    near, route = nearest_candidates(trip, _NEIGHBOURS), np.zeros(len(centres), np.int32)
    search = LocalSearch(trip.graph, near, "lk", _DEPTH, _KICK_REACH)
    for _ in Greedy(trip.graph, near).build(route, 0.0, rng):
        pass
    for _ in search.improve(route, None, len(route), rng):
        pass
    return route
