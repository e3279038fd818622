from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

import colony
from colony.algorithms.papers.ant_solver.sample import Sample
from colony.framework.search import finish
from colony.framework.tally import Tally
from colony.pheromone.pair_table import add_trails
from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.graph import Graph
from problems.csp.model_a import model_a
from problems.csp.queens import Queens
from problems.errors import InputError
from tests.contract import check_contract, make_plan, side
from tests.small_csps import SMALL_CSPS, violated, violated_by

both = pytest.mark.parametrize("algorithm", ["ant-solver", "focused-ant-solver"])


def started(problem, algorithm, initial=None, **parameters):
    search = make_plan(problem, algorithm=algorithm, parameters=parameters).new_search()
    search.start(initial)
    return search


def trails_from(search, variable, value):
    table = search._table
    sums = np.zeros(search.problem.size * table.width, np.float32)
    add_trails(table, variable, value, sums)
    return sums.reshape(-1, table.width) * table.scale[0]


@both
@pytest.mark.parametrize(("form", "trails"), [*product(SMALL_CSPS, ["all"]), ("sat", "constrained")])
def test_contract(algorithm, form, trails, tmp_path):
    parameters = {"sample_size": 15, "generation_size": 7, "trails": trails}
    check_contract(SMALL_CSPS[form], tmp_path, 121, algorithm=algorithm, parameters=parameters)


@both
@pytest.mark.parametrize("trails", ["all", "constrained"])
def test_trails_follow_the_update_rule(algorithm, trails):
    problem, random = SMALL_CSPS["binary"], np.random.default_rng(0)
    search = started(problem, algorithm, sample_size=0, persistence=0.4, tau_max=0.15, trails=trails)
    plain, linked = np.full((8, 11, 8, 11), 0.15), {frozenset(scope) for scope in problem.scopes.tolist()}
    for _ in range(60):
        path = random.integers(np.minimum(problem.sizes, 2)).astype(np.int32)
        broken = violated(problem, dict(enumerate(path.tolist())))
        search.reinforce(path[None], np.array([len(broken)]))
        plain = np.maximum(0.4 * plain, 0.01)
        for i, j in product(range(8), repeat=2):
            if not (search.focused and {i, j} in [set(scope) for scope, _ in broken]):
                plain[i, path[i], j, path[j]] = min(plain[i, path[i], j, path[j]] + 1 / len(broken), 0.15)
    for i, j in product(range(8), repeat=2):
        for value in range(problem.sizes[i] * (i != j)):
            expected = plain[i, value, j] * (trails == "all" or {i, j} in linked)
            np.testing.assert_allclose(trails_from(search, i, value)[j], expected, rtol=1e-5)


@both
def test_ants_draw_assignments_with_the_papers_probabilities(algorithm):
    random, sizes = np.random.default_rng(5), [3, 2, 4]
    tables = {(i, j): random.random((sizes[i], sizes[j])) < 0.5 for i, j in [(0, 1), (0, 2), (1, 2)]}
    problem, ants = BinaryCsp.from_tables(sizes, tables), 40_000
    rule = {"alpha": 1.5, "beta": 1.2, "persistence": 0.1, "sample_size": 0, "local_search": "none"}
    search, expected = started(problem, algorithm, np.array([1, 1, 2]), **rule), Counter()

    def weight(values, variable, value):
        broken = violated_by(problem, values, variable, value)
        eta = 1 / (1 + len(broken)) + search.focused / (1 + sum(tuples for _, tuples in broken)) ** 2
        tau = sum(trails_from(search, *given)[variable, value] for given in values.items()) or 1
        return tau**1.5 * eta**1.2

    def extend(values, order, chance):
        free = [variable for variable in order if variable not in values]
        if not free:
            expected[values[0], values[1], values[2]] += chance
            return
        chosen = min(free, key=lambda i: sum(not violated_by(problem, values, i, v) for v in range(sizes[i])))
        weights = [weight(values, chosen, value) for value in range(sizes[chosen])]
        for value, share in enumerate(weights):
            extend(values | {chosen: value}, order, chance * share / sum(weights))

    for order in permutations(range(3)):
        extend({}, order, ants / 6)
    drawn = Counter(map(tuple, finish(search.build(1, 0, ants, Tally())).solutions.tolist()))
    for path, mean in expected.items():
        assert abs(drawn[path] - mean) <= 5 * mean**0.5 + 2


def test_the_focused_winner_has_the_fewest_forbidden_pairs_in_conflict():
    problem = SMALL_CSPS["binary"]
    search = started(problem, "focused-ant-solver", sample_size=0, local_search="none", beta=0)
    built = finish(search.build(1, 0, 46, Tally()))
    broken = [violated(problem, dict(enumerate(path))) for path in built.solutions.tolist()]
    severities = [sum(len(scope) * tuples for scope, tuples in found) for found in broken]
    assert built.costs[:, 1].tolist() == severities
    search.update(built)
    assert (side(search, "worker").take_changes().paths == built.solutions[np.argmin(severities)]).all()


def test_sampling_ends_when_a_batch_gains_too_little():
    sample, was_open = Sample(2, 1, 0.1), []
    sample.clear()
    for cost in (20, 20, 30, 10, 18, 40):
        sample.add(np.array([cost]), cost)
        was_open.append(sample.open)
    assert was_open == [True] * 5 + [False]
    assert sorted(sample.paths[:, 0]) == [10, 18]


def test_focused_ants_solve_what_sampling_does_not():
    result = colony.solve(
        model_a(100, 8, 0.14, 0.25, 1)[0], algorithm="focused-ant-solver", ants=80_000, seed=1
    )
    assert result.status == "solved"
    assert 400 <= result.counters["samples"] < result.ants


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_conflict_checks_are_a_budget(mode):
    settings = {"algorithm": "ant-solver", "mode": mode, "parameters": {"max_checks": 50_000}}
    result = colony.solve(SMALL_CSPS["binary"], ants=10**6, seed=1, **settings)
    assert result.status == "budget"
    assert 50_000 <= result.counters["conflict_checks"] < 60_000


@both
@pytest.mark.parametrize("size", [1, 2, 3])
def test_tiny_problems_with_an_initial_solution(algorithm, size):
    settings = {"algorithm": algorithm, "ants": 500, "seed": 1, "initial": [0] * size}
    assert colony.solve(Queens(size), **settings).cost == (size > 1)
    search = started(Colouring(Graph(size, []), 1), algorithm, np.zeros(size, int), trails="constrained")
    assert search.state["sample_costs"].min() == 0
    assert finish(search.build(0, 0, 1, Tally())).costs.tolist() == [[0, 0]]


def test_a_preset_yields_to_a_parameter():
    plan = make_plan(Queens(8), algorithm="ant-solver", parameters={"preset": "tuned", "beta": 3})
    assert [plan.setup.parameters[key] for key in ("generation_size", "alpha", "beta")] == [9, 15, 3]


def test_a_large_sparse_problem_keeps_trails_only_along_its_constraints():
    ring = Colouring(Graph(680, [(vertex, (vertex + 1) % 680) for vertex in range(680)]), 44)
    assert started(ring, "ant-solver").state["levels"].size == 2 * 680 * 44**2
    with pytest.raises(InputError, match="try trails=constrained"):
        started(ring, "ant-solver", trails="all")


@pytest.mark.parametrize(("size", "words"), [(200, "MiB of pheromone"), (20_000, "up to 10,000 variables")])
def test_what_cannot_fit_is_refused(size, words):
    with pytest.raises(InputError, match=words):
        make_plan(Queens(size), algorithm="ant-solver")
