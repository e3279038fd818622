"""A first layout from the shapes of the two sides: the flow graph and the locations, each drawn in a plane.

Both drawings are by Brandes and Pich's pivot MDS. They are matched by halving them alike, again and again.
"""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from problems.problem import Array
from problems.qap.sparse import PointDistances, as_csr, is_sparse, sparse_cost

_PIVOTS, _TURNS = 24, 12


def embed(a: Any, b: Any, rng: np.random.Generator, row: Array) -> Iterator[None]:
    """Write to `row` the best of the layouts that turning and mirroring the flow graph's drawing gives."""
    size, locations = a.shape[0], b.shape[0]
    graph = _drawn(_hops(a), size, rng)
    yield
    if isinstance(b, PointDistances) and b.points.shape[1] == 2:
        site = b.points - b.points.mean(axis=0)
    else:
        every = np.arange(locations)
        site = _drawn(
            _hops(b) if is_sparse(b) else lambda pivot: b[np.full(locations, pivot), every], locations, rng
        )
    used = np.argsort(np.hypot(*site.T), kind="stable")[:size]
    order, cuts = _halved(site[used], None)
    best, (turn, mirror), step = np.inf, (0.0, 1), 2 * np.pi / _TURNS
    trials = [(step * count, side) for count in range(_TURNS) for side in (1, -1)]
    for _ in range(7):
        for angle, side in trials:
            turned = (graph[:, 0] + 1j * side * graph[:, 1]) * np.exp(1j * angle)
            layout = np.empty(size, np.int64)
            layout[_halved(np.column_stack([turned.real, turned.imag]), cuts)[0]] = used[order]
            if (cost := sparse_cost(a, b, layout)) < best:
                best, turn, mirror, row[:] = cost, angle, side, layout
            yield
        step /= 2
        trials = [(turn - step, mirror), (turn + step, mirror)]


def _hops(matrix: Any) -> Callable[[int], Array]:
    from scipy.sparse.csgraph import dijkstra

    graph = as_csr(abs(matrix) + abs(matrix.T))

    def from_pivot(pivot: int) -> Array:
        hops = dijkstra(graph, indices=pivot, unweighted=True)
        return np.minimum(hops, hops[np.isfinite(hops)].max() + 1)

    return from_pivot


def _drawn(distances: Callable[[int], Array], size: int, rng: np.random.Generator) -> Array:
    """Two coordinates for each vertex, from its distances to a few random ones."""
    squares = np.array([distances(pivot) for pivot in rng.integers(size, size=_PIVOTS)], np.float64)
    squares = (squares / (np.abs(squares).max() or 1)) ** 2
    squares -= squares.mean(axis=0)
    squares -= squares.mean(axis=1, keepdims=True)
    axes = np.linalg.eigh(np.einsum("in,jn->ij", squares, squares))[1][:, -2:]
    points = np.einsum("in,ik->nk", squares, axes)
    return points / np.sqrt(points.std(axis=0) + 1e-300)


def _halved(points: Array, cuts: list[tuple[Array, Array]] | None) -> tuple[Array, list[tuple[Array, Array]]]:
    """The points in the order of a k-d tree, and its cuts: at each depth, the cells' starts and their axes.

    Without `cuts`, each cell is cut across its longer side, at a gap between points near the middle.
    """
    size = len(points)
    made: list[tuple[Array, Array]] = []
    order = np.arange(size)
    starts = np.zeros(1, np.int64)
    ranks = np.argsort(np.argsort(points, axis=0), axis=0)
    while len(starts) < size:
        if cuts is None:
            spans = np.maximum.reduceat(points[order], starts) - np.minimum.reduceat(points[order], starts)
        axes = spans.argmax(axis=1) if cuts is None else cuts[len(made)][1]
        lengths = np.diff(starts, append=size)
        cells = np.repeat(np.arange(len(starts)), lengths)
        order = order[np.argsort(cells * size + ranks[order, axes[cells]])]
        if cuts is None:
            along, offsets = points[order, axes[cells]], np.arange(size) - starts[cells]
            off_centre = np.abs(offsets / lengths[cells] - 0.5)
            # Points in one line, as on a grid, stay together if that leaves the halves about even.
            tied = np.diff(along, prepend=along[0]) <= 1e-6 * spans.max(axis=1)[cells]
            starts = np.union1d(starts, np.lexsort((off_centre + 0.2 * tied + (offsets == 0), cells))[starts])
        else:
            starts = cuts[len(made)][0]
        made.append((starts, axes))
    return order, made
