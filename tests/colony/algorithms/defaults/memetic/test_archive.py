"""The rule of admission against plain Python, and a lone worker's archive."""

import numpy as np
import pytest

import colony
from tests.colony.algorithms.defaults.memetic.nodes import admit, members, new_node, new_search
from tests.contract import check_contract
from tests.naive import random_qap
from tests.small_csps import random_colouring


def new_archive():
    search = new_search()
    search.start(None)
    archive = search.archive
    archive.count_colony_work(0)
    return archive


def plain_admission(population, row, cost, spacing):
    near = [each for each in population if (row != each[1]).sum() <= spacing]
    if not all(cost < each[0] for each in near):
        return population
    return sorted([each for each in population if each not in near] + [(cost, row.tolist())])[:6]


@pytest.mark.parametrize("workers", [0, 1, 3], ids=["the archive", "one worker", "three workers"])
def test_admission_follows_the_distance_rule(workers):
    rng, takers, plain = np.random.default_rng(0), new_node(workers) or [new_archive()], []
    costs = (rng.permutation(400) - 5 * np.arange(400)) * 400 + np.arange(400)
    for done, cost in enumerate(costs):
        row = rng.permutation(8).astype(np.int32)
        admit(takers[done % len(takers)], row, cost)
        plain = plain_admission(plain, row, cost, int(0.9 * (1 - done / 600) * 8))
        assert [members(taker) for taker in takers] == [plain] * len(takers)


def test_the_archive_grows_with_each_epoch():
    archive = new_archive()
    assert (archive.epoch.length, archive.epoch.capacity) == (600, 6)
    archive.count_colony_work(600)
    assert (archive.epoch.length, archive.epoch.capacity) == (1200, 12)


PROBLEMS = {
    "qap": (random_qap(60), {"steps": 5, "relaxation": 0, "ants_per_place": 10}),
    "colouring": (random_colouring(120, 0.5, 12), {"effort": 500, "child_effort": 500, "ants_per_place": 10}),
}


@pytest.mark.parametrize(("name", "cost", "checksum"), [("qap", 8016886, 51390), ("colouring", 46, 39661)])
def test_a_lone_worker_builds_the_ants_of_the_last_release(name, cost, checksum):
    """The kept one-worker baselines of the scale-out studies hold only as long as this does."""
    problem, parameters = PROBLEMS[name]
    result = colony.solve(problem, seed=1, ants=1500, parameters=parameters | {"lead": 20, "epoch": 100})
    assert (result.cost, int(np.dot(result.solution, np.arange(problem.size)))) == (cost, checksum)


@pytest.mark.parametrize("problem", [random_qap(15), random_colouring(40, 0.5, 5)], ids=["qap", "colouring"])
def test_the_contract_holds_across_epochs(problem, tmp_path):
    effort = {"steps": 5} if problem.kind == "qap" else {"effort": 500, "child_effort": 500, "growth": 1}
    check_contract(problem, tmp_path, 600, parameters={"lead": 20, "epoch": 40} | effort)
