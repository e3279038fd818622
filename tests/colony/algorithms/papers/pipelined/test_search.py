import itertools
import math

import numpy as np
import pytest

import colony
from colony.framework.search import finish
from colony.framework.tally import Tally
from problems import InputError, PermutationProblem, Qap
from tests.colony.algorithms.papers.pipelined.searches import FAMILY, advance, random_qap, shares, started
from tests.contract import check_contract, make_plan, run_apart, sent, side


def displacement(order):
    if order[0] == 3:
        return math.inf
    return np.abs(order - np.arange(len(order))[::-1]).sum() / 4


@pytest.fixture(scope="module")
def own():
    return PermutationProblem(9, displacement)


@pytest.mark.parametrize("algorithm", FAMILY)
@pytest.mark.parametrize("local_search", ["none", "2-opt"])
def test_contract_on_qap(algorithm, local_search, tmp_path):
    check_contract(random_qap(13), tmp_path, 205, algorithm=algorithm, local_search=local_search)


@pytest.mark.parametrize(("algorithm", "local_search"), [("s-m-p-ant", "none"), ("g-ant", "swap")])
def test_contract_on_a_users_problem(own, algorithm, local_search, tmp_path):
    check_contract(own, tmp_path, 205, algorithm=algorithm, local_search=local_search)


def test_a_users_problem_is_solved(own):
    result = colony.solve(own, algorithm="p-ant", ants=50_000, target=0, seed=1)
    assert (result.status, result.solution) == ("target", list(range(8, -1, -1)))


def test_a_fault_that_an_ant_meets_is_explained():
    problem = PermutationProblem(6, lambda order: math.nan if order[0] == 4 else 1.0)
    with pytest.raises(InputError, match=r"returned nan on \[4, "):
        colony.solve(problem, algorithm="p-ant", ants=400, seed=1)


@pytest.mark.parametrize("algorithm", FAMILY)
def test_the_colony_learns_and_about_one_ant_in_ten_updates(algorithm):
    problem = random_qap(20)
    result = colony.solve(problem, algorithm=algorithm, ants=10_000, seed=1)
    blind = colony.solve(problem, algorithm="p-ant", ants=10_000, seed=1, parameters={"alpha": 0})
    assert result.cost < 0.98 * blind.cost
    assert 8.5 < result.details["ants_per_update"] < 10.5


@pytest.mark.parametrize("size", [1, 2, 3])
@pytest.mark.parametrize("algorithm", FAMILY)
def test_tiny_problems_end_in_stagnation(algorithm, size):
    problem = random_qap(size)
    result = colony.solve(problem, algorithm=algorithm, ants=10**6, seed=1)
    assert result.stop_rule == "stagnation"
    assert result.cost == min(map(problem.cost, itertools.permutations(range(size))))


@pytest.mark.parametrize("algorithm", ["g-ant", "s-m-p-ant"])
@pytest.mark.parametrize("local_search", ["none", "2-opt"])
def test_a_resumed_pipeline_goes_on_exactly(algorithm, local_search, tmp_path):
    settings = {"algorithm": algorithm, "local_search": local_search, "seed": 4}
    whole = colony.solve(random_qap(15), ants=400, **settings)
    colony.solve(random_qap(15), ants=133, run_dir=tmp_path, **settings)
    pieces = colony.resume(tmp_path, ants=267)
    assert (pieces.solution, pieces.entropy, pieces.details) == (whole.solution, whole.entropy, whole.details)


def test_an_update_reaches_ants_in_mid_walk():
    size = 12
    search = started("p-ant", size, order="index", alpha=8, ants=1000)
    advance(search, 1)
    clock = search.pipeline.clock
    assert (clock.entered, clock.finished, clock.oldest_row) == (size, 1, size - 1)

    # The youngest ant has decided row 0 only. From row 1 on it must follow the new pheromone.
    first = search.pipeline.paths[size - 1, 0]
    wanted = [first, *(item for item in range(size) if item != first)]
    search.restore(search.snapshot() | {"pheromone": np.eye(size)[wanted] + 1e-3})
    advance(search, size - 2)
    assert advance(search, 1).best.tolist() == wanted


def test_g_ant_in_one_kernel_is_g_ant_by_generations():
    fused, stepwise = started("g-ant", 14), started("g-ant", 14)
    advance(fused, 300)
    for first in range(0, 300, 10):
        stepwise.update(finish(stepwise.build(fused.seed, first, 10, Tally())))
    assert (fused.rows.pheromone.levels == stepwise.rows.pheromone.levels).all()
    assert fused.details() == stepwise.details()


@pytest.mark.parametrize(("size", "ants"), [(8, 100), (8, 400), (40, 100), (40, 400)])
def test_mesh_steps_grow_as_the_paper_says(size, ants):
    generations, m = ants // 10, 10
    for algorithm in FAMILY:
        search = started(algorithm, size)
        advance(search, ants)
        steps = generations * (m + size - 1) if algorithm == "g-ant" else ants + size - 1
        per_decision = 13 if "m-p" in algorithm else {8: 6, 40: 9}[size]
        model = search.details()["mesh_model"]
        assert (model["pipeline_steps"], model["mesh_steps"]) == (steps, steps * per_decision)


def test_the_queens_window_learns_what_her_worker_did():
    queen, worker = started("p-ant", 10), started("p-ant", 10)
    parent, child = side(queen, "queen"), side(worker, "worker")
    for key in range(3):
        child.absorb(sent(parent.share(0)))
        advance(child, 300, key)
        changes = sent(child.take_changes())
        assert len(changes.solutions) < 75 and len(changes.costs) == 300
        parent.merge(0, changes)
        assert (shares(queen) == shares(worker)).all()
    assert queen.details()["mesh_model"]["pipeline_steps"] == 900 + 9


def test_the_queens_window_sees_every_workers_ants():
    status, checkpoint = run_apart(make_plan(random_qap(20), 3000, algorithm="p-ant"), workers=3)
    assert checkpoint.state["window_counts"][0] == 3000
    assert 8 < status.progress.details["ants_per_update"] < 10.5


def test_places_are_filled_in_the_order_of_their_flow():
    problem = Qap(np.diag([1, 5, 3]), np.ones((3, 3)))
    assert make_plan(problem, algorithm="g-ant").new_search().rows.places.tolist() == [1, 2, 0]


def test_an_initial_solution_guides_the_first_ants():
    search, initial = started("g-ant", 9, q0=1), np.random.default_rng(1).permutation(9)
    search.start(initial)
    assert advance(search, 1).best.tolist() == initial.tolist()


def test_settings_that_do_not_fit_are_refused(own):
    with pytest.raises(InputError, match="swap does not run on qap"):
        colony.solve(random_qap(4), algorithm="p-ant", local_search="swap")
    with pytest.raises(InputError, match="choose from none, auto, swap"):
        colony.solve(own, algorithm="p-ant", local_search="ro-ts")
    with pytest.raises(InputError, match="best_ants = 11 is more than generation_size = 10"):
        colony.solve(own, algorithm="p-ant", parameters={"best_ants": 11})
