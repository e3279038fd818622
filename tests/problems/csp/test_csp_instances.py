from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import BinaryCsp, InputError, load
from problems.csp.model_a import model_a
from tests.problems.files import assert_round_trips, solution_in
from tests.small_csps import formula_of


@given(st.integers(1, 9).flatmap(lambda n: st.lists(st.integers(0, n - 1), min_size=n, max_size=n)))
def test_queens_count_attacking_pairs(rows):
    queens = load(f"queens:{len(rows)}")
    attacks = sum(abs(a - b) in (0, j - i) for (i, a), (j, b) in combinations(enumerate(rows), 2))
    assert queens.cost(rows) == attacks
    assert_round_trips(queens, rows)


def test_queens_may_be_listed_from_one():
    assert solution_in(load("queens:4"), "[2, 4, 1, 3]") == [1, 3, 0, 2]


@given(
    st.lists(st.lists(st.sampled_from([1, -1, 2, -2, 3, -3]), max_size=4), max_size=8),
    st.lists(st.integers(0, 1), min_size=3, max_size=3),
)
def test_sat_counts_false_clauses(clauses, values):
    formula = formula_of(3, clauses)
    false = sum(not any(values[abs(literal) - 1] == (literal > 0) for literal in c) for c in clauses)
    assert formula.cost(values) == false
    for clause in np.split(formula.literals >> 1, formula.starts[1:-1]):
        assert len(set(clause)) == len(clause)
    assert_round_trips(formula, values)


def test_each_constraint_counts_and_equal_tables_are_shared():
    same = np.eye(2, 3)
    problem = BinaryCsp.from_tables([[7, -1], 3], [((0, 1), same), ((0, 1), same), (1, [0, 1, 0])])
    assert [problem.cost(values) for values in ([7, 0], [-1, 1], [7, 1], [7, 2])] == [2, 3, 1, 0]
    assert problem.tables.shape == (1, 3, 3)
    assert_round_trips(problem, [-1, 2])
    with pytest.raises(InputError, match="0 is not in the domain of variable 0"):
        problem.cost([0, 0])


def test_a_predicate_sees_variables_and_values():
    problem = BinaryCsp.from_predicate([range(1, 5)] * 4, lambda i, a, j, b: abs(a - b) not in (0, j - i))
    assert (problem.cost([2, 4, 1, 3]), problem.cost([1, 2, 3, 4])) == (0, 6)


@pytest.mark.parametrize(
    ("domains", "tables", "cause"),
    [
        ([], [], "number of variables"),
        ([0], [], "values in a domain"),
        ([[1, 1]], [], "twice"),
        (["red"], [], "a size or a list"),
        ([range(10**12)], [], "values in a domain"),
        ([4096] * 5000, [], "assignments"),
        ([2, 2], {(0, 2): np.eye(2)}, "scope"),
        ([2, 2], {(0, 1): np.eye(3)}, "shape"),
        ([2, 2], {(0, 1): 2 * np.eye(2)}, "0 and 1"),
    ],
)
def test_bad_tables_are_refused(domains, tables, cause):
    with pytest.raises(InputError, match=cause):
        BinaryCsp.from_tables(domains, tables)


def test_model_a_plants_a_solution_and_has_the_papers_kappa():
    problem, planted = model_a(100, 8, 0.14, 0.25, seed=3)
    assert problem.cost(planted) == 0
    assert problem.facts()["kappa"] == 0.959
    assert len(problem.scopes) / 4950 == pytest.approx(0.14, abs=0.015)
    assert problem.tables.mean() == pytest.approx(0.25 * 63 / 64, abs=0.01)
    assert load("random-csp:100,8,0.14,0.25,seed=3").fingerprint() == problem.fingerprint()
    assert load("random-csp:100,8,0.14,0.25,seed=4").fingerprint() != problem.fingerprint()
    assert_round_trips(problem, planted.tolist())


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        ("queens:0", "from 1 to"),
        ("queens:1000000000", "from 1 to"),
        ("queens:8.5", "as in queens:200"),
        ("random-csp:10,3", "as in random-csp:"),
        ("random-csp:10,3,1.5,0.1", "probabilities"),
        ("random-csp:9000,900,0.5,0.1", "limit"),
    ],
)
def test_bad_generators_are_refused(source, cause):
    with pytest.raises(InputError, match=cause):
        load(source)
