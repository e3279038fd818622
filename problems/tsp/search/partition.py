"""Karp's partition of points: halve them across their widest axis, again and again."""

import numpy as np

from problems.kernels.jit import U, inline, kernel
from problems.preparation import shared
from problems.problem import Array

_CELL = 8
"""The smallest parts have between this many points and twice as many."""


class Partition:
    def __init__(self, points: Array) -> None:
        self.depth = max(0, (len(points) // _CELL).bit_length() - 1)
        self.order = np.arange(len(points), dtype=np.int32)
        """Each part, at any depth, is a range of it."""
        moved = points.copy()
        for depth in range(self.depth):
            _halve(moved, self.order, self.bounds(depth + 1))

    def bounds(self, depth: int) -> Array:
        """Where the parts start in `order`, and where the last ends."""
        return np.arange((1 << depth) + 1) * len(self.order) >> depth

    def parts(self, most: int) -> list[Array]:
        """The fewest parts of up to `most` points each, or else the smallest."""
        depth = min(self.depth, ((len(self.order) - 1) // most).bit_length())
        return np.split(self.order, self.bounds(depth)[1:-1])


@shared
def partition_of(points: Array) -> Partition:
    return Partition(points)


@inline
def _widest_axis(points: Array) -> int:
    widest, width = 0, 0.0
    for axis in range(points.shape[1]):
        low = high = points[0, axis]
        for point in range(np.uint64(len(points))):
            low, high = min(low, points[point, axis]), max(high, points[point, axis])
        if high - low > width:
            widest, width = axis, high - low
    return widest


@kernel
def _halve(points: Array, order: Array, bounds: Array) -> None:
    """Hoare's selection of the middle of every two ranges."""
    for part in range(0, len(bounds) - 1, 2):
        low, middle, high = bounds[part], bounds[part + 1], bounds[part + 2] - 1
        keys = points[:, _widest_axis(points[low : high + 1])]
        while low < high:
            # The pivot's place is scrambled, since files list their points in patterns.
            pivot, i, j = keys[low + (low + 31 * high) * 2654435761 % 2147483647 % (high - low)], low, high
            while i <= j:
                while keys[U(i)] < pivot:
                    i += 1
                while keys[U(j)] > pivot:
                    j -= 1
                if i <= j:
                    order[U(i)], order[U(j)] = order[U(j)], order[U(i)]
                    for axis in range(points.shape[1]):
                        points[U(i), axis], points[U(j), axis] = points[U(j), axis], points[U(i), axis]
                    i, j = i + 1, j - 1
            low, high = (i if j < middle else low), (j if middle < i else high)
