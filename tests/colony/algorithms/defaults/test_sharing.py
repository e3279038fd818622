"""What one worker of a default algorithm finds reaches the queen and the other workers."""

import numpy as np
import pytest

from colony.framework.tally import Tally
from problems import Costas, load
from tests.contract import make_plan, sent
from tests.naive import random_qap
from tests.tours import random_tsp

ISLANDS = {
    "qap": (random_qap(20), {"patience": 1, "steps": 3}),
    "tsp": (random_tsp(150, "EUC_2D"), {"patience": 1, "generation_size": 3, "kicks": 0}),
    "csp": (load("random-csp:30,4,0.9,0.5,seed=1"), {"patience": 1, "effort": 50, "growth": 1}),
}


def queen_and_two_workers(problem, parameters):
    queen, *workers = (make_plan(problem, parameters=parameters).new_search() for _ in range(3))
    queen.start(None)
    for number, worker in enumerate(workers):
        worker.absorb(sent(queen.share(number, None)))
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
    assert len(elite_costs(first)) > 1
    version = queen.version
    queen.merge(0, sent(first.take_changes()))
    second.absorb(sent(queen.share(1, version)))
    assert elite_costs(second) == elite_costs(queen) == elite_costs(first)
    assert not queen.share(1, queen.version)


def test_the_elite_founds_every_other_colony():
    search, *_ = queen_and_two_workers(*ISLANDS["qap"])
    for key in range(1000):
        if search.restarts[0] < 4:
            list(search.advance(key, 10**6, Tally()))
    assert set(search.costs) <= set(elite_costs(search))


def test_the_queen_meets_a_workers_prefix_pheromone_half_way():
    queen, first, second = queen_and_two_workers(Costas(22), {"nodes": 1000, "steps": 0})
    advance(first, 20)
    learnt = first.state["pheromone"]
    assert learnt.min() < 0.6
    queen.merge(0, sent(first.take_changes()))
    second.absorb(sent(queen.share(1, 0)))
    np.testing.assert_allclose(second.state["pheromone"], (1 + learnt) / 2)
