"""Generated QAPs whose optimum, or a very good cost, is known."""

import numpy as np


def graph_and_copy(size: int, chance: float, moved: float, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    """A random graph, a shuffled copy with a share of its edges moved, and the planted matching's value."""
    rng = np.random.default_rng(seed)
    graph = np.triu(rng.random((size, size)) < chance, 1)
    copy, count = graph.copy(), int(moved * graph.sum())
    for cells in (graph, np.triu(~graph, 1)):
        copy.flat[rng.choice(np.flatnonzero(cells), count, replace=False)] ^= True
    order = rng.permutation(size)
    a, b = ((each | each.T).astype(int) for each in (graph, copy))
    return a, b[np.ix_(order, order)], int((a * b).sum())


def grid_on_grid(side: int, seed: int) -> tuple[np.ndarray, np.ndarray, int]:
    points, order = np.argwhere(np.ones((side, side))), np.random.default_rng(seed).permutation(side * side)
    ways = np.abs(points[:, None] - points).sum(axis=-1)
    return (ways == 1).astype(int)[np.ix_(order, order)], ways, int((ways == 1).sum())
