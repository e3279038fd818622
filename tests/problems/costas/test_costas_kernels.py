from itertools import permutations

import numpy as np
import pytest

from problems import Costas
from problems.costas import algebraic, tabu_search
from problems.costas.instance import canonical
from problems.costas.recount import count_violations, new_scratch
from problems.costas.violations import violations
from problems.kernels.rng import new_rng
from tests.naive import costas_cost


def test_the_papers_arrays_have_their_violations(data):
    lines = [line.split() for line in (data / "costas/order32.txt").read_text().splitlines()[1:]]
    assert [Costas(32).cost(np.array(line[1:], int) - 1) for line in lines] == [19, 18, 18, 18, 17]


@pytest.mark.parametrize("order", [1, 2, 3, 9, 31, 32, 33, 64, 128])
def test_counts_equal_the_naive_twin(order):
    rng, scratch = np.random.default_rng(order), new_scratch()
    for rows in [np.arange(order), *(rng.permutation(order) for _ in range(10))]:
        assert (
            count_violations(rows.astype(np.int32), scratch)
            == Costas(order).cost(rows)
            == costas_cost(rows.tolist())
        )


def test_a_violation_names_two_equal_vectors():
    rows = np.random.default_rng(0).permutation(12)
    assert violations(rows)
    for repeat in violations(rows):
        a, b, c, d = repeat.columns
        assert (b - a, rows[b] - rows[a]) == (d - c, rows[d] - rows[c]) == repeat[:2]
        assert a != c


def test_the_eight_images_share_one_canonical_form():
    rows = np.array([2, 0, 3, 4, 1, 5])
    grids = [np.rot90(grid, turns) for grid in (np.eye(6)[rows], np.eye(6)[rows].T) for turns in range(4)]
    assert len({canonical(grid.argmax(axis=1)) for grid in grids}) == 1
    assert canonical(rows) != canonical(np.arange(6))


@pytest.mark.parametrize(
    ("order", "symmetric"), [(4, False), (20, False), (21, True), (32, True), (40, False)]
)
def test_tabu_search_keeps_its_tables_true(order, symmetric):
    search = tabu_search.TabuSearch(order, tabu_search.Rules(symmetric, 4, 10))
    rows = np.arange(order, dtype=np.int32)
    *_, cost = search.improve(rows, 200, new_rng(1))
    assert cost == costas_cost(rows.tolist()) < costas_cost(range(order)) / 3
    assert sorted(rows) == list(range(order))
    assert not symmetric or rows.tolist() == np.argsort(rows).tolist()
    board, vectors = search._board, np.zeros_like(search._board.vectors)
    for i, j in permutations(range(order), 2):
        vectors[i - j + order, board.rows[i] - board.rows[j] + order] += 1
    assert np.array_equal(board.vectors, vectors)


@pytest.mark.parametrize("size", [4, 8, 9, 11, 25, 27, 32, 37])
def test_lempel_golomb_arrays_are_costas(size):
    rows = algebraic.lempel_golomb(*algebraic.prime_power(size)).rows
    assert rows[0] == -1
    assert sorted(rows[1:]) == list(range(1, size - 1))
    assert costas_cost(rows[1:].tolist()) == 0


@pytest.mark.parametrize("order", [1, 2, 7, 32, 93])
def test_a_window_is_a_permutation_with_its_true_cost(order):
    rows, work, scratch = np.zeros(order, np.int32), np.zeros((2, order), np.int32), new_scratch()
    assert algebraic.patterns_near(order)
    for pattern in algebraic.patterns_near(order).values():
        assert algebraic.best_window(pattern, new_rng(order), 20, work, scratch, rows) == Costas(order).cost(
            rows
        )
