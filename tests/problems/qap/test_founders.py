"""Founders, on the kinds of instance that they are for and on awkward ones."""

import numpy as np
import pytest

import colony
from problems import Qap
from problems.kernels.rng import new_rng
from problems.qap.growth import Growth
from problems.qap.relaxation import Relaxation
from problems.qap.terms import terms_of
from tests.contract import check_contract


def shuffled(matrix, seed=0):
    order = np.random.default_rng(seed).permutation(len(matrix))
    return matrix[np.ix_(order, order)]


def grid(rows, columns):
    points = np.argwhere(np.ones((rows, columns)))
    return np.abs(points[:, None] - points).sum(axis=-1)


@pytest.mark.parametrize(
    ("size", "chance", "directed"), [(60, 0.5, False), (90, 0.1, True), (250, 0.04, False)]
)
def test_the_first_ant_matches_a_graph_to_a_noisy_copy(size, chance, directed):
    rng = np.random.default_rng(1)
    graph = (rng.random((size, size)) < chance) & ~np.eye(size, dtype=bool)
    copy = graph & (rng.random((size, size)) > 0.03)
    graph, copy = (each if directed else np.triu(each) | np.triu(each).T for each in (graph, copy))
    assert colony.solve(Qap(graph, shuffled(copy), maximize=True), ants=1, seed=1).cost == copy.sum()


@pytest.mark.parametrize("flows_first", [True, False])
def test_the_first_ant_puts_a_grid_on_a_grid(flows_first):
    ways = grid(7, 11)
    matrices = shuffled(ways == 1), ways
    assert colony.solve(Qap(*matrices[:: 1 if flows_first else -1]), ants=1, seed=1).cost == (ways == 1).sum()


def test_growth_is_greedy_and_counts_truly():
    rng = np.random.default_rng(2)
    a, b, linear = rng.integers(1, 9, (3, 20, 20)) * (1 - np.eye(20, dtype=int))
    a *= rng.random((20, 20)) < 0.15
    growth, row = Growth(terms_of(Qap(a, b, linear=linear))), np.zeros(20, np.int32)
    list(growth.grow(30, False, new_rng(1), row))
    order = growth._growing.order
    for step, facility in list(enumerate(order))[1:]:
        placed, free = order[:step], np.setdiff1d(np.arange(20), row[order[:step]])
        added = (
            linear[facility] + b[:, row[placed]] @ a[facility, placed] + a[placed, facility] @ b[row[placed]]
        )
        assert added[row[facility]] == added[free].min()
    assert (
        growth._growing.reached[-1] * 16**2
        == Qap(a, b, linear=linear).cost(row) - a.sum() - linear.min(axis=1).sum()
    )


def test_the_field_of_a_permutation_is_what_each_placement_costs():
    a, b = np.random.default_rng(3).integers(0, 9, (2, 12, 12)) * (1 - np.eye(12, dtype=int))
    shares = np.eye(12, dtype=np.float32)[np.random.default_rng(4).permutation(12)]
    a0, b0 = ((side - side.sum() / 132) * (1 - np.eye(12)) for side in (a, b))
    naive = a0 @ shares @ b0.T + a0.T @ shares @ b0
    naive = naive - naive.mean(axis=0) - naive.mean(axis=1, keepdims=True) + naive.mean()
    field = Relaxation(terms_of(Qap(a, b)))._field(shares, shares, np.float32(1), 0.0, False)
    np.testing.assert_allclose(field, -naive / naive.std(), atol=1e-4)


def test_annealing_beats_random_founders_on_a_uniform_instance():
    qap = Qap(*np.random.default_rng(5).integers(0, 99, (2, 70, 70)), forbidden={0: [1, 2]})
    costs = [
        [
            colony.solve(qap, ants=2, seed=seed, parameters={"relaxation": steps, "steps": 70}).cost
            for seed in range(3)
        ]
        for steps in (300, 0)
    ]
    assert max(costs[0]) < min(costs[1])


ON = {"relaxation": 20, "growths": 5, "matching": True, "founder_share": 0.5, "lead": 5, "epoch": 10}


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("size", [1, 2, 9])
@pytest.mark.parametrize("scale", [0, -1, 1e-30, 1e60])
def test_awkward_instances_give_permutations(size, scale):
    qap = Qap(grid(1, size) * scale, grid(size, 1) == 1)
    result = colony.solve(qap, ants=30, seed=1, parameters=ON)
    assert (result.cost, result.fault_counts) == (pytest.approx(qap.cost(result.solution)), {})
    assert result.cost == pytest.approx(2 * (size - 1) * scale) or scale < 0


def test_the_contract(tmp_path):
    check_contract(Qap(shuffled(grid(4, 4) < 3), grid(2, 8)), tmp_path, 40, parameters=ON)
