"""The pool of edges of very many points, which is made and read a tile at a time."""

from collections.abc import Sequence

import numpy as np

from problems.kernels.jit import U, kernel
from problems.preparation import on_all_cores
from problems.problem import Array
from problems.tsp.search.pool import delaunay_pairs, norm_of
from problems.tsp.search.region import indices_in
from problems.tsp.search.round_trip import RoundTrip


class TiledPool:
    """Each point's `count` nearest, and Delaunay's edges among the points that border on a gap."""

    def __init__(self, trip: RoundTrip, tiles: Sequence[Array], count: int) -> None:
        from scipy.spatial import KDTree

        self._trip, order = trip, np.concatenate(tiles)
        points = trip.graph.points
        tree = KDTree(points[order], balanced_tree=False, compact_nodes=False)
        self._nearest, borders = np.empty((len(points), count), np.int32), np.empty(len(points), bool)

        def fill(tile: Array) -> None:
            own, flags = points[tile], np.empty(len(tile), bool)
            found = tree.query(own, count + 1, p=norm_of(trip))[1]  # A point is among its own nearest.
            _find_borders(own, tree.data.take(found, axis=0), flags)
            self._nearest[tile], borders[tile] = order[found[:, 1:]], flags

        on_all_cores(fill, tiles)
        bordering = np.flatnonzero(borders).astype(np.int32)
        self._bridges = bordering[np.array(delaunay_pairs(points[bordering]))]

    def around(self, tile: Array) -> tuple[Array, list[tuple[Array, ...]]]:
        """The tile's nodes and then their neighbours, and the pool's pairs among them, by index."""
        bridged = self._bridges[:, (indices_in(tile, self._bridges) >= 0).any(axis=0)]
        others = np.append(self._nearest[tile], bridged)
        nodes = np.concatenate((tile, np.unique(others[indices_in(tile, others) < 0])))
        near, own = indices_in(nodes, self._nearest[nodes]), np.arange(len(nodes))
        pairs = [(np.nonzero(near >= 0)[0], near[near >= 0]), tuple(indices_in(nodes, bridged))]
        if self._trip.tsp.open:
            pairs.append((own, np.full(len(nodes), len(nodes))))
            nodes = np.append(nodes, np.int32(self._trip.graph.extra))
        return nodes, pairs


@kernel
def _find_borders(points: Array, neighbours: Array, borders: Array) -> None:
    """Whether three eighths of the directions, side by side, have no neighbour. In space, as seen from the
    axis along which the neighbours spread least.
    """
    for index in range(len(points)):
        point, near, flat, least = points[index], neighbours[index], 2, np.inf
        for axis in range(3 if len(point) == 3 else 0):
            spread = 0.0
            for other in near:
                spread += abs(other[axis] - point[axis])
            flat, least = (axis, spread) if spread < least else (flat, least)
        one, two, seen = U((flat + 1) % 3), U((flat + 2) % 3), 0
        for other in near:
            x, y = other[one] - point[one], other[two] - point[two]
            eighth = (x < 0) * 3 ^ (abs(x) < abs(y)) ^ (y < 0) * 7
            seen |= (x != 0 or y != 0) * 257 << eighth
        borders[index] = (seen | seen >> 1 | seen >> 2) & 255 != 255
