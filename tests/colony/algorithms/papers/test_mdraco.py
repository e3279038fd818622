from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest

import colony
from colony.algorithms.papers.mdraco.queens_map import BestOfAnts
from colony.framework.search import finish
from colony.framework.tally import Tally
from problems.costas.instance import Costas, violations
from problems.csp.queens import Queens
from problems.custom.sequence import SequenceProblem
from problems.errors import InputError
from tests.contract import check_contract, make_plan, sent, side
from tests.plain_map import PlainMap
from tests.rounds import Rounds
from tests.small_csps import SMALL_CSPS


def started(problem, initial=None, **parameters):
    search = make_plan(problem, algorithm="mdraco", parameters=parameters).new_search()
    search.start(initial)
    return search


def solve(problem, ants, initial=None, **parameters):
    return colony.solve(
        problem, algorithm="mdraco", ants=ants, seed=1, initial=initial, parameters=parameters
    )


def rugged(path, position, value):
    return ((path[-1] if position else 3) * 7 + value * value * 3 + position) % 11 / 4 - 0.25


@pytest.mark.parametrize("problem", [Costas(24), *SMALL_CSPS.values()], ids=["costas", *SMALL_CSPS])
def test_contract(problem, tmp_path):
    check_contract(problem, tmp_path, 1001, algorithm="mdraco")


def test_contract_with_min_conflicts(tmp_path):
    check_contract(SMALL_CSPS["binary"], tmp_path, 101, algorithm="mdraco", local_search="min-conflicts")


@pytest.mark.parametrize("distinct", [True, False])
def test_contract_on_a_users_problem(tmp_path, distinct):
    check_contract(SequenceProblem(9, rugged, values=10, distinct=distinct), tmp_path, 301)


@pytest.mark.parametrize("rule", [(1, 25, 0.1), (2, 1, 1), (3, 6, 0), (0.5, 0, 2)])
def test_ants_draw_paths_with_the_papers_probabilities(rule):
    (alpha, beta, gamma), ants, laid = rule, 60_000, [0, 1, 2, 4, 3]
    search = started(
        Costas(5), np.array(laid), alpha=alpha, beta=beta, gamma=gamma, persistence=0.1, generation_size=ants
    )
    plain = PlainMap(search._memory.trails)
    plain.evaporate(0.1)
    plain.deposit(laid, search.parameters.deposit / len(violations(laid)))

    def weight(path):
        tau, length = plain.look_up(path)
        added = len(violations(path)) - len(violations(path[:-1]))
        return tau**alpha * (1 / added if added else 2e9) ** beta * length**gamma

    drawn = Counter(map(tuple, finish(search.build(1, 0, ants, Tally())).solutions.tolist()))
    for path in permutations(range(5)):
        steps = [[weight([*path[:at], value]) for value in path[at:]] for at in range(5)]
        expected = ants * np.prod([weights[0] / sum(weights) for weights in steps])
        assert abs(drawn[path] - expected) <= 5 * expected**0.5 + 2


@pytest.mark.parametrize(("long_trails", "relative", "prune"), list(product((False, True), repeat=3)))
def test_every_combination_of_the_optimisations_solves(long_trails, relative, prune):
    result = solve(Costas(11), 100_000, long_trails=long_trails, relative=relative, prune=prune)
    assert result.status == "solved"
    assert not violations(result.solution)


def test_the_threshold_kills_exactly_the_ants_beyond_it():
    best = np.array(solve(Costas(20), 200).solution)
    pruned, whole = (
        finish(
            started(Costas(20), best, threshold=2, prune=prune, generation_size=300).build(1, 0, 300, Tally())
        )
        for prune in (True, False)
    )
    beyond = whole.costs > Costas(20).cost(best) + 2
    assert 0 < beyond.sum() < 300
    assert (pruned.costs == np.where(beyond, np.inf, whole.costs)).all()


def test_compiled_generations_match_those_run_one_by_one():
    fused, stepped = started(Costas(20)), started(Costas(20))
    list(fused.advance(5, 20 * 50, Tally(to_beat=0)))
    for generation in range(50):
        stepped.update(finish(stepped.build(5, 20 * generation, 20, Tally())))
    for name in ("keys", "levels", "elite", "standing"):
        assert (fused.state[name] == stepped.state[name]).all()


def test_exchanges_stay_small_and_carry_only_other_workers_paths():
    queen, worker = started(Costas(20)), started(Costas(20))
    parent, child = side(queen, "queen"), side(worker, "worker")
    child.absorb(sent(parent.share(0)))
    list(child.advance(1, 2000, Tally(to_beat=0)))
    changes = sent(child.take_changes())
    parent.merge(0, changes)
    assert queen.details()["map_entries"] > 0
    assert not len(parent.share(0).costs)
    for number in range(1, 1000):
        parent.merge(number, changes)
    assert 0 < sum(array.nbytes for array in parent.share(0)) < 2000


@pytest.mark.parametrize("size", [1, 2, 3])
def test_tiny_problems(size):
    assert solve(Costas(size), 100).cost == 0
    assert solve(Queens(size), 100, local_search="min-conflicts").cost == (size > 1)
    problem = SequenceProblem(size, rugged)
    assert solve(problem, 2000, beta=0).cost == min(map(problem.cost, product(range(size), repeat=size)))


def test_the_largest_order():
    result = solve(Costas(128), 50)
    assert result.cost == len(violations(result.solution))


@pytest.mark.parametrize("problem", [Costas(14), SMALL_CSPS["binary"]], ids=["costas", "binary"])
def test_the_initial_solution_is_the_first_elite(problem):
    initial = problem.any_solution()
    search = started(problem, initial)
    assert search.state["standing"][0] == problem.cost(initial)
    assert search.details()["map_entries"] == problem.size * (problem.size - 1) // 2
    assert solve(problem, 40, initial).cost < problem.cost(initial)


def test_a_fault_in_a_users_function_is_explained():
    def failing(path, position, value):
        return 1 + 1 // (5 - value + position)

    with pytest.raises(InputError, match="raised ZeroDivisionError"):
        solve(SequenceProblem(6, failing), 100)


@pytest.mark.parametrize(
    ("problem", "parameters", "words"),
    [
        (Costas(9), {"local_search": "min-conflicts"}, "no local search"),
        (Costas(9), {"tau_min": 11}, "below tau_max"),
        (Costas(9), {"map_entries": 10}, "twice longest_trail"),
        (Queens(10_000), {}, "conflict table"),
    ],
)
def test_refusals(problem, parameters, words):
    with pytest.raises(InputError, match=words):
        make_plan(problem, algorithm="mdraco", parameters=parameters)


def test_a_generations_best_deposits_once_whether_or_not_it_is_elite():
    best, worse = np.array([0, 1, 2, 4, 3]), np.arange(5)
    search = started(Costas(5), persistence=0.1, relative=False, positional=False, deposit=1)
    plain = PlainMap(search._memory.trails)
    for path, depositing in ((best, [best]), (worse, [best, worse]), (best, [best])):
        search.reinforce(np.array([path], np.int32), np.array([Costas(5).cost(path)], float))
        plain.evaporate(0.1)
        for each in depositing:
            plain.deposit(each.tolist(), 1 / Costas(5).cost(each))
        totals = search._memory.trails.totals
        assert search.state["levels"].max() * totals.scale == pytest.approx(plain.look_up([0, 1])[0])


def test_contract_with_the_queens_map(tmp_path):
    check_contract(Costas(24), tmp_path, 1001, algorithm="mdraco", parameters={"map_holder": "queen"})


@pytest.mark.parametrize("group", [0, 2])
def test_workers_only_read_the_queens_map(group):
    plan = make_plan(Costas(22), algorithm="mdraco", parameters={"map_holder": "queen"})
    rounds = Rounds(plan, 4, readings=4, group=group)
    for _ in range(4):
        queens = rounds.queens_search.snapshot()
        rounds.round()
        for search, name in product(rounds.searches, queens):
            np.testing.assert_array_equal(search.state[name], queens[name])
    assert rounds.queens_search.details()["map_entries"] > 0
    assert rounds.queens_search.state["standing"][0] == rounds.queen.status().best.cost


def test_the_queen_updates_once_for_a_generation_of_all_workers_ants():
    queen = started(Costas(5), map_holder="queen", generation_size=100)
    parent = side(queen, "queen")
    for worker, cost in enumerate((7.0, 3.0, 5.0)):
        assert queen.journal.written[0] == 0
        parent.merge(worker, BestOfAnts(40, cost, np.arange(5, dtype=np.int32)))
    assert (queen.journal.written[0], queen.state["standing"][0]) == (1, 3)
