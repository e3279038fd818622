"""Regions are made of cells, which are a few neighbouring points, or one city of a matrix."""

import numpy as np

from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates
from problems.tsp.search.partition import Partition
from problems.tsp.search.round_trip import RoundTrip

_CLUSTERED = 0.08
_GOLDEN = 0.6180339887498949


class Cells:
    def __init__(self, trip: RoundTrip, near: Candidates, partition: Partition | None) -> None:
        """A matrix has no `partition`."""
        self.partition, self._graph, self._size = partition, trip.graph, trip.size
        nodes = np.arange(trip.size, dtype=np.int32)
        own, self._extra = np.split(nodes, [trip.tsp.size << trip.graph.directed])
        """The city that closes an open path is near every other."""
        if partition is None:
            self._nodes, self._tree = own.reshape(trip.tsp.size, -1), None
            spacing = np.ones(len(self))  # A matrix's lengths are shifted, and may be negative.
        else:
            from scipy.spatial import cKDTree

            bounds = partition.bounds(partition.depth)
            columns = np.arange(np.diff(bounds).max())  # A short row repeats its last node.
            self._nodes = partition.order[np.minimum(bounds[:-1, None] + columns, bounds[1:, None] - 1)]
            self._tree = cKDTree(trip.graph.points[self._nodes].mean(axis=1))
            lengths = near.lengths[:, :3].max(axis=1)
            spacing = 1.0 + np.minimum(lengths, np.quantile(lengths, 0.99))[self._nodes].mean(axis=1)
        self._shares = np.cumsum(spacing)[:-1] / spacing.sum()

    def __len__(self) -> int:
        return len(self._nodes)

    def centre(self, turn: int, by_spacing: bool) -> int:
        """Steps of the golden ratio spread any run of turns evenly, later centres between earlier ones.

        With `by_spacing` they are denser where edges, and so gains, are long.
        """
        share = turn * _GOLDEN % 1
        return int(self._shares.searchsorted(share) if by_spacing else share * len(self))

    def around(self, centre: int, nodes: int) -> Array:
        """The cells that are nearest to one, and hold about so many nodes."""
        count = min(len(self), -(-nodes * len(self) // self._size))
        if self._tree is not None:
            return np.atleast_1d(self._tree.query(self._tree.data[centre], count)[1])
        matrix = self._graph.matrix
        return np.argpartition(matrix[centre, : len(self)] + matrix[: len(self), centre], count - 1)[:count]

    def nodes_of(self, cells: Array) -> Array:
        """Some may be repeated."""
        return np.concatenate((self._nodes.take(cells, axis=0).ravel(), self._extra))


def is_clustered(near: Candidates) -> bool:
    """Whether the longest hundredth of a minimum spanning tree's edges make up much of its length."""
    from scipy.sparse import coo_matrix
    from scipy.sparse.csgraph import minimum_spanning_tree

    size, real = len(near.nodes), near.lengths < NO_EDGE
    edges = near.lengths[real] + 1.0, (np.nonzero(real)[0], near.nodes[real])
    lengths = np.sort(minimum_spanning_tree(coo_matrix(edges, (size, size))).data)
    return bool(lengths[-size // 100 :].sum() > _CLUSTERED * lengths.sum())
