from itertools import combinations, pairwise, product

import numpy as np
import pytest

import colony
from problems import BinaryCsp, InputError, load
from problems.csp.colouring import Colouring
from problems.csp.graph import Graph
from problems.csp.local_search.portfolio import method_shares, portfolio
from problems.csp.queens import Queens
from problems.kernels.rng import new_rng
from tests.contract import check_contract
from tests.naive import csp_cost
from tests.small_csps import formula_of


def uneven_csp(size, largest, tightness, seed=0):
    """Domains differ, some pairs recur, and some values are ruled out."""
    rng = np.random.default_rng(seed)
    sizes = [largest, *rng.integers(1, largest + 1, size - 1).tolist()]
    pairs = [tuple(rng.choice(size, 2, replace=False).tolist()) for _ in range(3 * size)]
    tables = [((i, j), rng.random((sizes[i], sizes[j])) < tightness) for i, j in pairs]
    return BinaryCsp.from_tables(sizes, [*tables, (0, np.arange(largest) == 1)])


def random_sat(size, clauses):
    rng = np.random.default_rng(0)
    signed = rng.integers(1, size + 1, (clauses, 3)) * rng.choice((-1, 1), (clauses, 3))
    return formula_of(size, [*signed.tolist(), [1], []])


PROBLEMS = {
    "narrow": uneven_csp(30, 6, 0.5),
    "two vectors": uneven_csp(30, 23, 0.7),
    "two words": uneven_csp(20, 70, 0.9),
    "colouring": Colouring(Graph(25, [pair for pair in combinations(range(25), 2) if hash(pair) % 3]), 4),
    "many colours": Colouring(Graph(140, list(combinations(range(140), 2))), 70),
    "sparse colouring": Colouring(Graph(151, [(vertex, (vertex + 1) % 151) for vertex in range(151)]), 2),
    "sat": random_sat(40, 300),
    "queens": Queens(3),
}


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_method_counts_truly(name):
    problem = PROBLEMS[name]
    for (method, _), seed, effort in product(portfolio(problem, "portfolio"), range(4), (0, 3000, 100_000)):
        values = (np.random.default_rng(seed).random(problem.size) * problem.sizes).astype(np.int32)
        for cost in method.repair(values, effort, new_rng(seed)):
            solution = problem.decode(values)
            assert cost == problem.cost(solution) > 0
            assert not isinstance(problem, BinaryCsp) or cost == csp_cost(problem, solution)


@pytest.mark.parametrize("name", ["narrow", "two vectors", "colouring"])
def test_the_weighted_conflict_table_equals_a_recount(name):
    problem = PROBLEMS[name]
    ((method, _),) = portfolio(problem, "weighting")
    list(method.repair(np.zeros(problem.size, np.int32), 50_000, new_rng(3)))
    table = method._table
    assert table.weights.max() > 1
    expected = np.zeros((problem.size, problem.tables.shape[1]), int)
    for (i, j), relation, weight in zip(problem.scopes, problem.relations, table.weights, strict=True):
        expected[i] += weight * problem.tables[relation, :, table.values[j]]
        expected[j] += weight * problem.tables[relation, table.values[i]]
    assert np.array_equal(table.conflicts[:, : expected.shape[1]] % table.barrier, expected)


def test_tabucols_tables_equal_a_recount():
    problem = PROBLEMS["colouring"]
    ((method, _),) = portfolio(problem, "tabu")
    list(method.repair(np.zeros(problem.size, np.int32), 50_000, new_rng(3)))
    colours, expected = method._colours, np.zeros((problem.colors, problem.size), int)
    for one, other in problem.scopes:
        expected[colours.of[other], one] += 1
        expected[colours.of[one], other] += 1
    listed = colours.listed[: colours.listed[-1]]
    assert np.array_equal(colours.conflicts[:, : problem.size] % 16_000, expected)
    assert sorted(listed) == np.flatnonzero(expected[colours.of, np.arange(problem.size)]).tolist()
    assert np.array_equal(colours.rows[: len(listed), : problem.colors], colours.conflicts[:, listed].T)


def test_the_narrow_walk_keeps_what_each_arc_forbids():
    problem = PROBLEMS["two vectors"]
    ((method, _),) = portfolio(problem, "walk")
    list(method.repair(np.zeros(problem.size, np.int32), 50_000, new_rng(3)))
    values, width = method._walk.values, problem.tables.shape[1]
    expected = np.zeros((problem.size, width), int)
    for (i, j), relation in zip(problem.scopes, problem.relations, strict=True):
        expected[i] += problem.tables[relation, :, values[j]]
        expected[j] += problem.tables[relation, values[i]]
    for variable, (start, end) in enumerate(pairwise(method._rows.starts)):
        bits = method._walk.forbidden[start:end, None] >> np.arange(width) & 1
        assert bits.sum(axis=0).tolist() == expected[variable].tolist()


@pytest.mark.parametrize("kind", ["colouring", "tables"])
def test_the_tabu_list_shrinks_with_the_conflicts(kind):
    pairs = [pair for pair in np.argwhere(np.random.default_rng(0).random((200, 200)) < 0.03) if np.ptp(pair)]
    clique = list(combinations(range(7), 2))
    problem = Colouring(Graph(200, pairs + clique), 6)
    if kind == "tables":
        problem = BinaryCsp.from_tables([6] * 200, [(pair, np.eye(6)) for pair in problem.scopes])
    ((method, _),) = portfolio(problem, "tabu")
    assert list(method.repair(np.zeros(200, np.int32), 300_000, new_rng(0)))[-1] == 1
    barred = (
        method._colours.conflicts >= 16_000 if kind == "colouring" else method._table.conflicts[:, :6] > 8000
    )
    assert barred.sum() - 200 < 20


def test_propagation_solves_exactly_what_enumeration_solves():
    outcomes = set()
    for seed in range(40):
        problem = uneven_csp(6, 4, 0.15, seed)
        solvable = any(problem.cost(values) == 0 for values in product(*map(range, problem.sizes)))
        ((method, _),) = portfolio(problem, "propagation")
        assert (min(method.repair(np.zeros(6, np.int32), 10**6, new_rng(seed))) == 0) == solvable
        outcomes.add(solvable)
    assert outcomes == {True, False}


@pytest.mark.parametrize("name", ["two vectors", "sat", "queens"])
def test_the_contract(name, tmp_path):
    check_contract(PROBLEMS[name], tmp_path, 61, parameters={"effort": 2000, "growth": 1.1})


@pytest.mark.parametrize(
    "source", ["queens:1", "queens:4", "queens:6", "queens:1000", "random-csp:50,8,0.2,0.25,seed=1"]
)
def test_each_method_solves_a_generated_instance(source):
    problem = load(source)
    for method in method_shares(problem):
        assert colony.solve(problem, local_search=method, seed=1, ants=40).status == "solved"


def test_a_method_that_does_not_suit_is_refused():
    with pytest.raises(InputError, match="choose from walk, weighting"):
        colony.solve(formula_of(1, [[1]]), local_search="tabu")


@pytest.mark.parametrize(
    "name", ["Rlfap-scen-11", "Domino-100-100", "Hanoi-04", "Zebra", "bqwh-15-106-00_X2"]
)
def test_structured_instances_are_solved(name, data):
    assert colony.solve(data / f"xcsp3/{name}.xml", seed=1, ants=40).status == "solved"


def test_an_unsatisfiable_instance_ends_on_its_budget(data):
    result = colony.solve(data / "xcsp3/Haystacks-04.xml", seed=1, ants=12)
    assert (result.status, result.cost) == ("budget", 1)
