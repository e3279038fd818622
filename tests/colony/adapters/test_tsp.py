from itertools import permutations

import numpy as np
import pytest

import colony
from colony.framework.search import finish
from colony.framework.tally import Tally
from problems import InputError, Tsp
from tests.contract import check_contract, make_plan
from tests.tours import FORMS, optimum, random_tsp

SETUPS = [
    ("cas", "none"),
    ("cas", "lk"),
    ("mmas", "or-opt"),
    ("acs", "none"),
    ("chained-lk", "lk"),
    (None, None),
]


@pytest.mark.parametrize(("algorithm", "local_search"), SETUPS)
@pytest.mark.parametrize("form", ["EUC_2D", "one-way path"])
def test_the_contract(algorithm, local_search, form, tmp_path):
    settings = {
        "algorithm": algorithm,
        "local_search": local_search,
        "parameters": {"kicks": 5 * (local_search != "none")},
    }
    check_contract(random_tsp(60, form), tmp_path, 1501 if algorithm is None else 200, **settings)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("size", [1, 2, 3, 4, 6])
def test_small_instances_reach_their_optimum(form, size):
    tsp = random_tsp(size, form)
    best, ants = optimum(tsp), 400 if size > 4 else 15 * size
    for algorithm, local_search in SETUPS:
        result = colony.solve(tsp, algorithm=algorithm, local_search=local_search, seed=1, ants=ants)
        assert not result.fault_counts
        assert result.cost == tsp.cost(result.solution)
        assert result.cost == pytest.approx(best), (algorithm, local_search)


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gets_valid_tours_from_every_ant(form):
    tsp = random_tsp(40, form)
    search = make_plan(
        tsp, algorithm="cas", local_search="none", parameters={"generation_size": 40}
    ).new_search()
    search.start(None)
    for generation in range(5):
        built = finish(search.build(generation, 0, 40, Tally()))
        for tour, length in zip(built.solutions, built.costs, strict=True):
            trip = search.landscape.trip
            assert trip.cost(length) == pytest.approx(tsp.cost(trip.solution(tour)), rel=1e-9)
        search.update(built)


def test_a_square_of_side_0_4_costs_1_6():
    assert colony.solve(
        Tsp.from_points([(0, 0), (0.4, 0.4), (0.4, 0), (0, 0.4)]), ants=3
    ).cost == pytest.approx(1.6)


def test_the_next_city_follows_equation_5():
    tsp = random_tsp(7, "euclidean")
    search = make_plan(tsp, algorithm="mmas", local_search="none").new_search()
    trails = search.trails
    trails.pheromone.levels[:] = np.random.default_rng(0).random(trails.pheromone.levels.shape)
    trails.refresh()
    ants = finish(search.build_ants(3, 0, 140_000, None, 1.0, Tally())).solutions
    weights = np.zeros((7, 7))
    for city, (others, levels) in enumerate(zip(trails.edges.nodes, trails.pheromone.levels, strict=True)):
        weights[city, others] = levels / tsp.lengths(city, others) ** 2
    # An ant starts at a random place of the identity, so this is the chance of the identity's successors.
    expected = {}
    for start in range(7):
        for rest in permutations(set(range(7)) - {start}):
            order = (start, *rest)
            chance = np.prod(
                [weights[order[k], order[k + 1]] / weights[order[k], order[k + 1 :]].sum() for k in range(6)]
            )
            after = order[(order.index(0) + 1) % 7]
            expected[after] = expected.get(after, 0) + chance / 7
    followers = np.roll(ants, -1, axis=1)[ants == 0]
    for city, chance in expected.items():
        assert (followers == city).mean() == pytest.approx(chance, abs=0.005)


def test_a_cunning_ant_resamples_one_block():
    search = make_plan(random_tsp(100, "EUC_2D"), algorithm="cas", local_search="none").new_search()
    search.start(None)
    donors = np.tile(np.arange(100, dtype=np.int32), (500, 1))
    ants = finish(search.build_ants(1, 0, 500, donors, 0.3, Tally())).solutions
    assert (ants != donors).mean() == pytest.approx(0.3, abs=0.04)
    for ant in ants[(ants != donors).any(axis=1)]:
        moved = np.flatnonzero(ant != donors[0])
        span = 101 - np.diff(moved, append=moved[0] + 100).max()
        assert span <= len(moved) + 12


def test_two_opt_is_refused_on_an_asymmetric_instance():
    with pytest.raises(InputError, match="asymmetric"):
        colony.solve(random_tsp(9, "asymmetric"), algorithm="cas", local_search="2-opt")


@pytest.mark.parametrize(
    ("name", "best"),
    [("att532.tsp", 27686), ("brg180.tsp", 1950), ("ftv170.atsp", 2755), ("linhp318.tsp", 41345 + 3869)],
)
def test_the_default_reaches_the_optimum(name, best, data):
    assert colony.solve(data / "tsplib" / name, seed=1, ants=200_000, target=best).cost == best
