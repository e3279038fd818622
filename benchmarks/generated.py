"""Generated QAPs whose optimum, or a very good cost, is known, and instances for study files."""

import runpy
from pathlib import Path
from typing import Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from problems import PermutationProblem, Qap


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


def sparse_graph_and_copy(size: int, degree: float, moved: float, seed: int) -> tuple[Any, Any, int]:
    """As `graph_and_copy`, in sparse matrices."""
    rng, count = np.random.default_rng(seed), int(size * degree / 2)
    edges = rng.integers(size, size=(count, 2))
    copy = np.concatenate([edges[int(moved * count) :], rng.integers(size, size=(int(moved * count), 2))])
    a, b, order = _adjacency(size, edges), _adjacency(size, copy), rng.permutation(size)
    return a, b[order][:, order], int((a * b).sum())


def mesh_on_grid(side: int, jitter: float, seed: int) -> tuple[Any, np.ndarray, int]:
    """Flows between near points of a grid, once jittered; the grid's points; and the cost of going back."""
    rng, points = np.random.default_rng(seed), np.argwhere(np.ones((side, side)))
    order = rng.permutation(len(points))
    moved = points[order] + jitter * rng.standard_normal(points.shape)
    flows = _adjacency(len(points), KDTree(moved).query_pairs(1.4, output_type="ndarray")).tocoo()
    return flows, points, int(np.abs(points[order[flows.row]] - points[order[flows.col]]).sum())


def mesh1600() -> Qap:
    flows, points, _ = mesh_on_grid(40, 0.5, 1)
    return Qap(flows, None, points=points, metric="manhattan")


def flow_shop() -> PermutationProblem:
    """The example's cost function, with 50 jobs and 20 machines."""
    makespan = runpy.run_path(str(Path(__file__).parents[1] / "examples/flow_shop.py"))["makespan"]
    return PermutationProblem(50, makespan, np.random.default_rng(1).integers(1, 100, (50, 20)))


def _adjacency(size: int, edges: np.ndarray) -> Any:
    edges = edges[edges[:, 0] != edges[:, 1]]
    one_way = csr_array((np.ones(len(edges), int), tuple(edges.T)), (size, size))
    return (one_way + one_way.T).sign()
