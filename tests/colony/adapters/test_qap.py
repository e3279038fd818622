import math
from itertools import permutations

import numpy as np
import pytest

import colony
from colony.framework.search import finish
from colony.framework.tally import Tally
from colony.pheromone.assignment_trails import Scratch, Weights, rank_weights, resample
from colony.pheromone.matrix import floor_ratio, new_matrix
from colony.pheromone.trails import sampled_length
from problems import Qap
from problems.kernels.rng import new_rng
from tests.contract import check_contract, make_plan
from tests.naive import qap_cost, random_qap

SETUPS = [("cas", "ro-ts"), ("cas", "none"), ("mmas", "2-opt"), ("mmas", "none"), (None, None)]


@pytest.mark.parametrize(("algorithm", "local_search"), SETUPS)
def test_the_contract(algorithm, local_search, tmp_path):
    qap = random_qap(15)
    check_contract(
        qap, tmp_path, 401, lambda items: qap_cost(qap, items), algorithm=algorithm, local_search=local_search
    )


@pytest.mark.parametrize(("algorithm", "local_search"), SETUPS)
@pytest.mark.parametrize(
    "qap",
    [*map(random_qap, (1, 2, 3)), random_qap(5, "negative"), Qap(np.zeros((4, 4)), np.zeros((4, 4)))],
    ids=["1", "2", "3", "negative", "zero"],
)
def test_odd_instances_reach_their_optimum(qap, algorithm, local_search):
    result = colony.solve(qap, algorithm=algorithm, local_search=local_search, seed=1, ants=2000)
    assert result.cost == min(qap_cost(qap, items) for items in permutations(range(qap.size)))
    assert 0 <= result.entropy <= 1


@pytest.mark.parametrize("name", ["bur26a", "nug30", "tai50b", "esc128", "tai64c"])
def test_the_default_reaches_the_best_known_cost(name, data):
    best = int((data / f"qaplib/{name}.sln").read_text().split()[1])
    assert colony.solve(data / f"qaplib/{name}.dat", seed=1, ants=50_000, target=best).cost == best


@pytest.mark.parametrize("gamma", [0.2, 0.5, 0.8])
def test_lengths_follow_equation_4(gamma):
    rng = new_rng(1)
    shares = np.array([sampled_length(rng, 1000, gamma) for _ in range(20_000)]) / 1000
    assert shares.mean() == pytest.approx(gamma, abs=0.01)
    for x in (0.2, 0.5, 0.8):
        below = 1 - (1 - x) ** ((1 - gamma) / gamma) if gamma <= 0.5 else x ** (gamma / (1 - gamma))
        assert (shares <= x).mean() == pytest.approx(below, abs=0.015)


def resampled(matrix, gamma, donors):
    size = len(matrix)
    weights = Weights(matrix.astype(np.float32), np.zeros(size, np.int32), np.zeros(size, np.float32))
    rank_weights(weights)
    resample(weights, Scratch(*np.zeros((3, size), np.int32), np.zeros(size)), new_rng(), 7, 0, gamma, donors)
    return donors


def test_ants_are_drawn_as_by_a_naive_roulette_wheel():
    matrix = np.array([[1, 0.02, 0.3], [0.9, 0.5, 0.01], [0.2, 0.2, 0.05]])
    ants = resampled(matrix, 1.0, np.zeros((100_000, 3), np.int32))
    for items in permutations(range(3)):
        chance = np.mean(
            [
                math.prod(
                    matrix[p, items[p]] / sum(matrix[p, items[q]] for q in places[k:])
                    for k, p in enumerate(places)
                )
                for places in permutations(range(3))
            ]
        )
        assert (ants == items).all(axis=1).mean() == pytest.approx(chance, abs=0.005)


def test_a_cunning_ant_borrows_from_its_donor():
    donor = np.random.default_rng(0).permutation(200).astype(np.int32)
    ants = resampled(np.ones((200, 200)), 0.3, np.tile(donor, (2000, 1)))
    assert (np.sort(ants) == np.arange(200)).all()
    assert (ants != donor).mean() == pytest.approx(0.3, abs=0.02)


def test_cas_updates_as_equations_6_to_8_say():
    qap = random_qap(8)
    search = make_plan(qap, algorithm="cas", local_search="none").new_search()
    search.start(None)
    tau, trails = None, search.trails.pheromone
    for generation in range(30):
        before, built = search.rules.archive.costs.copy(), finish(search.build(generation, 0, 32, Tally()))
        search.update(built)
        assert search.rules.archive.costs.tolist() == np.minimum(before, built.costs).tolist()
        if generation:
            top = sum(1 / cost for cost in search.rules.archive.costs) / (1 - 0.9)
            tau = np.full((8, 8), 10.0) if tau is None else 0.9 * tau
            for items, cost in zip(search.rules.archive.solutions, search.rules.archive.costs, strict=True):
                tau[np.arange(8), items] += 1 / cost
            tau = np.clip(tau, top * floor_ratio(8, 0.005), top)
            assert trails.levels * trails.scale == pytest.approx(tau, rel=1e-4)


@pytest.mark.parametrize("used", [1, 2])
def test_entropy_runs_from_one_to_zero(used):
    trails = new_matrix(10, 10, 0.01, used)
    assert trails.entropy() == pytest.approx(1)
    trails.levels[:, used:] = 0.01
    assert trails.entropy() == pytest.approx(0, abs=1e-6)
    trails.smooth(0.1)
    assert 0.1 < trails.entropy() < 0.9


@pytest.mark.parametrize("algorithm", ["cas", "mmas", None])
def test_the_ants_follow_an_initial_solution(algorithm):
    qap = random_qap(20)
    good = np.array(colony.solve(qap, seed=1, ants=200).solution)

    own = {"best_every": 1, "p_best": 0.5} if algorithm == "mmas" else {}

    def likeness(initial):
        """To `good`, of the ants' own solutions: the queen would report `initial` whatever they did."""
        plan = make_plan(
            qap, algorithm=algorithm, local_search="none", parameters={"generation_size": 2} | own
        )
        search = plan.new_search()
        search.start(initial)
        for generation in range(300):
            search.update(built := finish(search.build(generation, 0, 2, Tally())))
        return (built.solutions == good).mean(axis=1).max()

    assert likeness(None) < 0.4 and likeness(good) > 0.6
