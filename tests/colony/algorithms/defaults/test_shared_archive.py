"""The shared archive and its crossovers, against plain Python."""

from collections import Counter

import numpy as np
import pytest

from colony.algorithms.defaults.shared_archive import SharedArchive
from problems.crossover import cross, distance
from problems.csp import colour_classes
from problems.kernels.jit import kernel
from problems.kernels.rng import new_rng
from problems.qap import crossover as assignments
from tests.contract import check_contract, make_plan, sent
from tests.naive import random_qap
from tests.small_csps import random_colouring


@kernel
def child_and_distance(crossover, donor, mate, rng, child):
    cross(crossover, donor, mate, rng, child)
    return distance(crossover, donor, mate)


@pytest.mark.parametrize("seed", range(10))
def test_a_child_of_two_assignments_keeps_what_they_share(seed):
    rng, child = np.random.default_rng(seed), np.zeros(80, np.int32)
    donor = rng.permutation(80).astype(np.int32)
    mate = np.concatenate([donor[:20], rng.permutation(donor[20:])])
    apart = child_and_distance(assignments.new_crossover(80), donor, mate, new_rng(seed), child)
    assert apart == (donor != mate).sum()
    assert sorted(child) == list(range(80)) and (child == donor)[donor == mate].all()
    assert all((child == parent)[donor != mate].any() for parent in (donor, mate))


@pytest.mark.parametrize("seed", range(10))
def test_colourings_give_their_largest_classes_in_turn(seed):
    parents = np.random.default_rng(seed).integers(0, 6, (2, 50), np.int32)
    crossover, child = colour_classes.new_crossover(50, 6), np.zeros(50, np.int32)
    apart = child_and_distance(crossover, *parents, new_rng(seed), child)
    assert apart == 50 - sum(
        max(Counter(parents[1][parents[0] == each]).values()) for each in set(parents[0])
    )
    left = set(range(50))
    for colour in range(6):
        classes = [{vertex for vertex in left if parents[colour % 2][vertex] == each} for each in range(6)]
        given = [each for each in classes if all(child[vertex] == colour for vertex in each)]
        assert len(max(given, key=len)) == max(map(len, classes))
        left -= max(given, key=len)
    assert child_and_distance(crossover, parents[0], (parents[0] + 1) % 6, new_rng(), child) == 0


def new_archive(workers=1):
    parameters = {"epoch": 600, "lead": 0, "ants_per_place": 100, "spacing": 0.5}
    search = make_plan(random_qap(8), parameters=parameters).new_search()
    archive = SharedArchive(search.landscape, search.parameters)
    archive.start()
    archive.count_work(0, workers)
    return archive


def members(archive):
    news = archive.news_for(0, True)
    return sorted(zip(news["bred_costs"].tolist(), news["bred"].tolist(), strict=True))


def test_admission_follows_the_distance_rule():
    rng, archive, plain = np.random.default_rng(0), new_archive(), []
    for cost in (rng.permutation(400) - 5 * np.arange(400)) * 400 + np.arange(400):
        row = rng.permutation(8).astype(np.int32)
        archive.admit(row[None], np.array([cost]))
        near = [each for each in plain if (row != each[1]).sum() <= 4]
        if all(cost < each[0] for each in near):
            plain = sorted([each for each in plain if each not in near] + [(cost, row.tolist())])[:6]
        assert members(archive) == plain


def test_the_archive_grows_with_the_workers_and_with_each_epoch():
    one, four = new_archive(), new_archive(4)
    assert (one.epoch.places, four.epoch.places) == (6, 24)
    one.count_work(600, 1)
    assert (one.epoch.length, one.epoch.places) == (1200, 12)


def test_news_travels_once_and_a_later_epoch_ends_an_earlier_one():
    queen, worker = new_archive(), new_archive()
    worker.admit(np.arange(8, dtype=np.int32)[None], np.array([5]))
    news = sent(worker.news_for(-1, False))
    queen.take_news(news, 0)
    assert [len(queen.news_for(receiver, False)["bred"]) for receiver in (0, 1, 1)] == [0, 1, 0]
    queen.count_work(600, 1)
    queen.take_news(news, 0)
    worker.take_news(sent(queen.news_for(0, False)), -1)
    assert (members(queen), members(worker), worker.epoch.length) == ([], [], 1200)


@pytest.mark.parametrize("problem", [random_qap(15), random_colouring(40, 0.5, 5)], ids=["qap", "colouring"])
def test_the_contract_holds_across_epochs(problem, tmp_path):
    effort = {"steps": 5} if problem.kind == "qap" else {"effort": 500, "child_effort": 500, "growth": 1}
    check_contract(problem, tmp_path, 600, parameters={"lead": 20, "epoch": 40} | effort)
