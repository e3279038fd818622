"""QAPs past the dense limit, and the search on a flow graph."""

import networkx as nx
import numpy as np
import pytest
from scipy.sparse import csr_array

import colony
from benchmarks.generated import mesh_on_grid, sparse_graph_and_copy
from colony import InputError, Qap
from colony.framework.search import finish
from problems.kernels.rng import new_rng
from problems.qap.sparse_search.annealing import Annealing, swap_delta
from problems.qap.sparse_search.graph import graph_of
from problems.qap.sparse_search.merging import new_scratch, take_better_parts
from tests.command import colony_json
from tests.contract import check_contract

SIZE = 2100


def few(rng, size, count):
    return csr_array((rng.integers(-5, 20, count), tuple(rng.integers(size, size=(2, count)))), (size, size))


def instance(form):
    """A large QAP, and its two matrices written out."""
    rng = np.random.default_rng(1)
    points, a = rng.integers(0, 60, (SIZE, 2)), few(rng, SIZE - 50, 8000)
    gaps = np.abs(points[:, None] - points)
    if form in ("euclidean", "manhattan"):
        b = gaps.sum(axis=-1) if form == "manhattan" else np.hypot(*gaps.T)
        return Qap(a, None, points=points, metric=form), a.toarray(), b
    b = few(rng, SIZE, 200_000).toarray() if form == "sparse" else rng.integers(-3, 50, (SIZE, SIZE))
    return Qap(a, b), a.toarray(), b


@pytest.mark.parametrize("form", ["euclidean", "manhattan", "sparse", "dense"])
def test_costs_swaps_and_merges_agree_with_the_whole_matrices(form):
    qap, a, b = instance(form)
    rng, graph = np.random.default_rng(2), graph_of(qap)
    items = rng.permutation(SIZE).astype(np.int32)
    layout = items[: qap.size]
    assert qap.cost(layout) == pytest.approx((a * b[np.ix_(layout, layout)]).sum(), rel=1e-12)
    joined = np.argwhere(a * ~np.eye(len(a), dtype=bool))[:20]
    for one, other in [*joined, *zip(range(20), rng.permutation(np.arange(SIZE - 80, SIZE)), strict=False)]:
        after = items.copy()
        after[[one, other]] = items[[other, one]]
        delta = swap_delta(
            *graph, layout, int(one), int(other) if other < qap.size else -1, int(items[other])
        )
        assert delta == pytest.approx(qap.cost(after[: qap.size]) - qap.cost(layout), abs=1e-6)

    donor, merged = items.copy(), layout.copy()
    for pair in rng.permutation(SIZE)[:80].reshape(-1, 2):
        donor[pair] = donor[pair[::-1]]
    change = take_better_parts(*graph, merged, donor[: qap.size], new_scratch(graph[1]))
    assert change == pytest.approx(qap.cost(merged) - qap.cost(layout))
    assert qap.cost(merged) < min(qap.cost(layout), qap.cost(donor[: qap.size]))


def test_annealing_counts_a_linear_term_and_finds_its_optimum():
    linear = 1 - np.eye(12)[::-1]
    qap, row = Qap(np.zeros((12, 12)), np.ones((12, 12)), linear=linear), np.arange(12, dtype=np.int32)
    finish(Annealing(*graph_of(qap)).anneal(row, 12, 20_000, 0.3, new_rng(1)))
    assert row.tolist() == list(range(11, -1, -1))


def test_a_large_grid_is_laid_out_whole_whichever_matrix_is_the_sparse_one():
    flows, points, optimum = mesh_on_grid(46, 0, 1)
    ways = np.abs(points[:, None] - points).sum(axis=-1)
    for qap in (Qap(flows, None, points=points, metric="manhattan"), Qap(ways, flows)):
        result = colony.solve(qap, ants=2, seed=1)
        assert (result.algorithm, result.cost, qap.cost(result.solution)) == (
            "annealing-ants",
            optimum,
            optimum,
        )


def test_large_edge_lists_are_matched_and_the_run_resumes_and_reports(tmp_path):
    a, b, planted = sparse_graph_and_copy(SIZE, 16, 0.05, 1)
    for name, graph in (("a", a), ("b", b)):
        rows = (f"{name}{i},{name}{j}\n" for i, j in zip(*graph.nonzero(), strict=True) if i < j)
        (tmp_path / f"{name}.csv").write_text("source,target\n" + "".join(rows))
    problem = ("a.csv", "--distances", "b.csv", "--maximize")
    run = ("--ants", 1, "--workers", 1, "--run-dir", "run", "--output", "match.csv")
    assert colony_json("solve", *problem, *run, cwd=tmp_path)["cost"] >= planted
    assert colony_json("check", *problem, "match.csv", cwd=tmp_path)["cost"] >= planted
    assert colony.resume(tmp_path / "run", ants=1).cost >= planted
    colony.report(tmp_path / "run", tmp_path / "run.html")
    assert "The assignment" in (tmp_path / "run.html").read_text()
    assert (
        Qap(nx.Graph(a), nx.Graph(b), maximize=True).fingerprint() == Qap(a, b, maximize=True).fingerprint()
    )


def test_pins_and_forbidden_placements_hold():
    flows, points, _ = mesh_on_grid(46, 0, 1)
    free = colony.solve(Qap(flows, None, points=points), ants=2, seed=1).solution
    rules = {"pins": {0: free[1]}, "forbidden": {facility: free[facility] for facility in range(2, 300)}}
    found = colony.solve(Qap(flows, None, points=points, **rules), ants=8, seed=1).solution
    assert found[0] == free[1] and all(found[facility] != free[facility] for facility in range(2, 300))
    with pytest.raises(InputError, match="no room for facility 2 of"):
        Qap(flows, None, points=points, pins={0: 0}, forbidden={1: list(range(1, len(points)))})


def test_what_is_too_large_is_refused():
    with pytest.raises(InputError, match="must have sparse flows"):
        Qap(*np.ones((2, SIZE, SIZE), np.int8))
    with pytest.raises(InputError, match="up to 10,000 rows, not 10,001"):
        Qap(*[csr_array((10_001, 10_001))] * 2)
    with pytest.raises(InputError, match="cas takes up to 2,048 locations; use annealing-ants"):
        colony.solve(Qap(*[csr_array((SIZE, SIZE))] * 2), algorithm="cas")


def test_the_default_follows_the_sparsity_and_keeps_the_contract(tmp_path):
    flows, points, _ = mesh_on_grid(14, 0.5, 1)
    qap = Qap(flows, None, points=points, metric="manhattan")
    assert colony.solve(qap, ants=1).algorithm == "annealing-ants"
    assert colony.solve(qap, ants=1, local_search="2-opt").algorithm == "restart-cas"
    check_contract(
        qap, tmp_path, 30, algorithm="annealing-ants", parameters={"generation_size": 3, "sweeps": 10}
    )
