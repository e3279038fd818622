"""Single rules of the algorithms, which a search for a good answer would not miss."""

import numpy as np
import pytest

from colony.framework.search import finish
from colony.framework.tally import Tally
from problems import Costas, load
from tests.contract import make_plan, report_to
from tests.naive import random_qap
from tests.tours import random_tsp

QAP, TSP = random_qap(12), random_tsp(30, "EUC_2D")


def advanced(problem, algorithm, generations, first_key=0, **parameters):
    search = make_plan(problem, algorithm=algorithm, parameters=parameters).new_search()
    search.start(None)
    for key in range(first_key, first_key + generations):
        list(search.advance(key, 10**6, Tally()))
    return search


def test_cas_merges_slot_by_slot_and_meets_the_trails_half_way():
    queen, worker = (advanced(QAP, "cas", 9, key, local_search="none") for key in (0, 100))
    ours, theirs = queen.rules.archive, worker.rules.archive
    costs = np.minimum(ours.costs, theirs.costs)
    assert (costs < ours.costs).any() and (costs < theirs.costs).any()
    levels = (queen.state["pheromone"] + worker.state["pheromone"]) / 2
    report_to(queen, worker)
    assert ours.costs.tolist() == costs.tolist() == [QAP.cost(row) for row in ours.solutions]
    np.testing.assert_allclose(queen.state["pheromone"], levels)


@pytest.mark.parametrize(
    ("problem", "algorithm", "key"),
    [(QAP, "mmas", "best_costs"), (TSP, "acs", "best_costs"), (TSP, "chained-lk", "leader_cost")],
)
def test_the_queen_takes_a_workers_better_solution(problem, algorithm, key):
    queen, worker = advanced(problem, algorithm, 0), advanced(problem, algorithm, 2)
    report_to(queen, worker)
    assert queen.state[key][0] == worker.state[key][0]


def test_smoothing_lifts_stagnant_trails():
    parameters = {"local_search": "none", "patience": 5, "persistence": 0.2, "p_best": 0.9}
    entropies = {}
    for smoothing in (0, 1):
        search = advanced(QAP, "mmas", 10, smoothing=smoothing, **parameters)
        entropies[smoothing] = []
        for key in range(10, 60):
            list(search.advance(key, 10**6, Tally()))
            entropies[smoothing].append(search.entropy())
    assert max(entropies[0]) < 0.5 and max(entropies[1]) == pytest.approx(1)


def levels_on(search, tour):
    edges = search.trails.edges
    return edges.levels[tour][edges.nodes[tour] == np.roll(tour, -1)[:, None]]


def test_acs_lays_the_best_tour_and_its_ants_wear_it_down():
    slight, heavy = (advanced(TSP, "acs", 1, local_search="none", wear=wear) for wear in (1e-6, 0.5))
    laid = 0.9 + 0.1 * 30 * slight.state["nearest_neighbour_length"][0] / slight.costs[0]
    assert levels_on(slight, slight.best[0]) == pytest.approx([laid] * 30, rel=1e-4)
    for search in (slight, heavy):
        list(search.advance(1, 10**6, Tally()))
    assert heavy.state["pheromone"].max() < 0.8 * slight.state["pheromone"].max()


def test_a_tour_deposits_on_its_own_edges():
    search = advanced(TSP, "mmas", 3, local_search="none", best_every=1, persistence=0.1)
    assert levels_on(search, search.best[0]).min() > 0.8 > 0.3 > search.state["pheromone"].mean()


def test_repair_ants_deposit_on_their_values_and_their_effort_grows():
    csp = load("random-csp:30,4,0.9,0.5,seed=1")
    search = advanced(csp, "repair-ants", 4, effort=16, growth=2, most_effort=200, persistence=0.1)
    assert search.state["effort"][0] == 200
    used = np.zeros((30, 4), bool)
    used[np.arange(30), search.archive] = True
    assert search.state["pheromone"][used].min() > search.state["pheromone"][~used].max()


def test_the_most_promising_prefixes_deposit():
    search = advanced(Costas(22), "prefix-ants", 0, persistence=0.1, generation_size=4, nodes=1000, steps=0)
    for _ in range(2):
        built = finish(search.build(0, 0, 4, Tally()))
        built.promise[:] = [1, 2, 9, 3]
        search.update(built)
    assert search.state["pheromone"].argmax(axis=1).tolist() == built.prefixes[2].tolist()
