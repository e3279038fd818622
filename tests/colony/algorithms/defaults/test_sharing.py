"""What one worker of a default algorithm finds reaches the queen and the other workers."""

from dataclasses import replace

import numpy as np
import pytest

import colony
from benchmarks.generated import mesh_on_grid
from colony.exchange.pacing import Pacing
from colony.framework.tally import Tally
from problems import Costas, Qap, load
from tests.contract import make_plan, sent, side
from tests.naive import random_qap
from tests.rounds import Rounds
from tests.small_csps import random_colouring
from tests.tours import random_tsp

ISLANDS = {
    "qap": (random_qap(20), {"patience": 1, "steps": 3, "epoch": 0}),
    "tsp": (random_tsp(150, "EUC_2D"), {"patience": 1, "generation_size": 3, "kicks": 0}),
    "csp": (load("random-csp:30,4,0.9,0.5,seed=1"), {"patience": 1, "effort": 50, "growth": 1}),
}


def queen_and_two_workers(problem, parameters, **settings):
    """Their sides of the exchange, after the first."""
    plan = make_plan(problem, parameters=parameters, **settings)
    queen, *workers = (side(plan.new_search(), role) for role in ("queen", "worker", "worker"))
    queen.search.start(None)
    for number, worker in enumerate(workers):
        worker.absorb(sent(queen.share(number)))
    return queen, *workers


def advance(search, generations):
    for key in range(generations):
        list(search.advance(key, 10**6, Tally()))


def elite_costs(search):
    return search.elite.costs[search.elite.ranking()].tolist()


@pytest.mark.parametrize(("problem", "parameters"), ISLANDS.values(), ids=ISLANDS)
def test_the_winners_of_one_workers_colonies_reach_another(problem, parameters):
    queen, first, second = queen_and_two_workers(problem, parameters)
    advance(first, 60)
    assert len(elite_costs(first.search)) > 1
    queen.merge(0, sent(first.take_changes()))
    second.absorb(sent(queen.share(1)))
    assert elite_costs(second.search) == elite_costs(queen.search) == elite_costs(first.search)
    assert [len(each.costs) for each in (queen.share(1), first.take_changes(), second.take_changes())] == [
        0
    ] * 3
    queen.forget(1)
    assert (again := queen.share(1)).joins and sorted(again.costs) == elite_costs(queen.search)


def test_the_elite_founds_every_other_colony():
    search = queen_and_two_workers(*ISLANDS["qap"])[0].search
    for key in range(1000):
        if search.restarts[0] < 4:
            list(search.advance(key, 10**6, Tally()))
    assert set(search.costs) <= set(elite_costs(search))


def test_the_queen_meets_a_workers_prefix_pheromone_half_way():
    queen, first, second = queen_and_two_workers(Costas(22), {"nodes": 1000, "steps": 0})
    advance(first, 20)
    learnt = first.search.state["pheromone"]
    assert learnt.min() < 0.6
    queen.merge(0, sent(first.take_changes()))
    second.absorb(sent(queen.share(1)))
    np.testing.assert_allclose(second.search.state["pheromone"], (1 + learnt) / 2)


DEFAULTS = {
    "qap": (random_qap(60, "symmetric"), 2400, {"steps": 10, "lead": 50, "epoch": 300, "relaxation": 0}),
    "tsp": (random_tsp(1000, "euclidean"), 1000, {"generation_size": 5, "kicks": 10}),
    "colouring": (random_colouring(150, 0.5, 17), 1200, {"effort": 10**4, "child_effort": 10**5, "lead": 5}),
    "csp": (load("random-csp:60,6,0.9,0.4,seed=1"), 2000, {"patience": 1, "effort": 50, "growth": 1}),
    "costas": (Costas(24), 3000, {"nodes": 300, "steps": 0, "persistence": 0.5}),
}


@pytest.mark.parametrize(("problem", "ants", "parameters"), DEFAULTS.values(), ids=DEFAULTS)
def test_sharing_and_nothing_else_changes_the_outcome(problem, ants, parameters):
    def best(share):
        rounds = Rounds(make_plan(problem, ants, parameters=parameters), 8)
        status = rounds.finish(lambda report: report if share else replace(report, changes=None))
        return status.best.solution.tolist()

    assert best(share=True) == best(share=True) != best(share=False)


def test_isolated_workers_neither_send_nor_get_anything():
    def nothing_sent(report):
        assert report.changes is None
        return report

    rounds = Rounds(make_plan(random_qap(20), parameters=ISLANDS["qap"][1], isolated=True), 2, 400)
    for _ in range(3):
        rounds.round(nothing_sent)
    first, second = (set(elite_costs(search)) for search in rounds.searches)
    assert first and second and not first & second
    assert all(task.shared is None for task in rounds.queen.deal())


def test_a_workers_hall_reaches_the_queen():
    plan = make_plan(Costas(27), algorithm="near-miss-ants", parameters={"nodes": 100, "steps": 2})
    rounds = Rounds(plan, 1)
    rounds.round()
    hall = rounds.searches[0].details()["hall"]
    assert len(hall) > 1 and rounds.queens_search.details()["hall"] == hall


def test_two_workers_annealed_regions_add_up():
    flows, points, _ = mesh_on_grid(20, 0.3, seed=1)
    qap = Qap(flows, None, points=points, metric="manhattan")
    queen, *workers = queen_and_two_workers(qap, {}, algorithm="annealing-ants")
    advance(queen.search, 3)
    for number, worker in enumerate(workers):
        worker.absorb(sent(queen.share(number)))
        for key in range(6):
            list(worker.advance(100 * (number + 1) + key, 1, Tally()))
    for number, worker in enumerate(workers):
        queen.merge(number, sent(worker.take_changes()))
    assert queen.search.merged_cost() == qap.cost(queen.search.merged_solution())
    assert queen.search.merged_cost() < min(worker.search.merged_cost() for worker in workers)


def test_a_seed_fixes_which_of_equal_layouts_is_kept_wherever_the_batches_end(monkeypatch):
    flows, points, _ = mesh_on_grid(15, 0.3, seed=1)
    qap, layouts = Qap(flows, None, points=points, metric="manhattan"), []
    for seconds in (0.001, 10):
        monkeypatch.setattr(Pacing, "batch", lambda *_, seconds=seconds: seconds)
        layouts.append(colony.solve(qap, algorithm="annealing-ants", ants=120, seed=3).solution)
    assert layouts[0] == layouts[1]
