"""A colony that the workers of a node share, and what a lost or frozen worker does to it."""

import itertools
import mmap
import multiprocessing
import os
import signal
import time

import numpy as np
import pytest

import colony
from cluster import SimulatedEngine
from colony.algorithms.defaults.tours import region_sizes
from colony.algorithms.defaults.tours import team as teams
from colony.algorithms.defaults.tours.dealer import Dealer
from colony.algorithms.defaults.tours.jobs import Kind
from colony.algorithms.defaults.tours.shared_tours import SERIAL, TURN, claim
from colony.algorithms.defaults.tours.team import Team, node_bytes
from colony.framework.search import finish
from colony.framework.tally import Tally
from colony.sharing.sides import Seat
from problems.kernels.rng import new_rng
from problems.tsp.search.graph import tour_length
from problems.tsp.search.population import count_edges, new_population
from problems.tsp.search.region import unmarked
from tests.contract import make_plan
from tests.tours import FORMS, random_tsp

SIZE, TOURS = 400, 24
SMALL = {"region": 35, "kicks": 1}
KEYS = itertools.count()


@pytest.fixture(scope="module")
def search():
    search = make_plan(random_tsp(SIZE, "EUC_2D"), parameters={"region": 40}).new_search()
    search.warm_up()
    return search


@pytest.fixture(scope="module")
def best(search):
    return colony.solve(search.problem, ants=3000, seed=1).cost


@pytest.fixture
def crew(search):
    memory = np.frombuffer(mmap.mmap(-1, node_bytes(SIZE)), np.uint8)
    seats = [Seat(memory, number, number + 1, number) for number in range(3)]
    return [Team(seat, search.trip.graph, search.near, search.parameters) for seat in seats]


def take_turns(*colonies, rounds=10**4):
    """A slice each, so that every write races with others. Returns each one's ants."""
    tallies = [Tally() for _ in colonies]
    for _ in range(rounds):
        if all(each.ended for each in colonies):
            break
        steps = [
            each.advance(next(KEYS), 5, new_rng(), tally)
            for each, tally in zip(colonies, tallies, strict=True)
        ]
        list(itertools.zip_longest(*steps))
    return [tally.ants for tally in tallies]


def test_the_workers_found_and_breed_one_colony(search, crew, best):
    assert crew[1].help_with() is None and crew[0].workers == 3
    posted = crew[0].post(TOURS)
    assert crew[1].post(TOURS) is None
    ants = take_turns(posted, crew[1].help_with(), crew[2].help_with())
    assert min(ants) > sum(ants) / 4 > TOURS and crew[1].help_with() is None

    recounted, shared = new_population(TOURS, SIZE), posted._shared
    for tour, cost in zip(shared.rows, shared.costs, strict=True):
        assert sorted(tour) == list(range(SIZE)) and tour_length(search.trip.graph, tour) == cost
        count_edges(recounted, tour, 1)
    np.testing.assert_equal(posted._pair.frequency, recounted.frequency)
    assert search.problem.cost(*posted.collect()) == shared.costs.min() < 1.002 * best
    assert crew[1].post(TOURS) is not None


def test_a_tour_that_is_half_written_is_neither_bred_nor_the_winner(search, crew, best):
    posted = crew[0].post(TOURS)
    take_turns(posted, rounds=TOURS)
    shared = posted._shared
    shared.rows[3, :200], shared.costs[3], shared.costs[4] = shared.rows[5, :200], 0, 1
    torn = shared.rows[3:5].copy()
    take_turns(posted)
    np.testing.assert_equal(shared.rows[3:5], torn)
    assert search.problem.cost(*posted.collect()) < 1.002 * best


def test_a_worker_that_wakes_in_a_later_colony_writes_nothing(search, crew, monkeypatch):
    monkeypatch.setattr(teams, "_LONGEST_WAIT", 10)
    frozen = crew[0].post(TOURS)
    founding = frozen.advance(0, 1, new_rng(), Tally())
    next(founding)
    take_turns(crew[1].help_with())
    *refused, later = [crew[1].post(TOURS) for _ in range(10)]
    assert refused == [None] * 9
    take_turns(later)
    rows = later._shared.rows.copy()
    later._shared.checksums[0] = kept = frozen._turn.checksum
    finish(founding)
    np.testing.assert_equal(later._shared.rows, rows)
    assert later._shared.checksums[0] == kept and take_turns(frozen) == [0]
    assert frozen.collect() == []
    assert crew[2].post(TOURS) is None


def test_nobody_helps_with_a_colony_that_is_half_posted(crew):
    crew[0].post(TOURS).collect()
    assert claim(crew[0]._words[0], 2, 3) and crew[1]._words[0, SERIAL] == 3
    assert crew[1].help_with() is None


def help_for_ever(team):
    while True:
        if helped := team.help_with():
            take_turns(helped)


def test_real_processes_that_are_frozen_and_killed_spoil_no_colony(search, crew, best):
    context = multiprocessing.get_context("fork")
    helpers = [context.Process(target=help_for_ever, args=(team,)) for team in crew[1:]]
    try:
        for helper in helpers:
            helper.start()
        for sent in (signal.SIGSTOP, signal.SIGCONT, signal.SIGSTOP, signal.SIGKILL):
            posted, deadline = crew[0].post(4 * TOURS), time.monotonic() + 60
            while posted._shared.words[TURN] < 5 * TOURS:
                assert time.monotonic() < deadline
            os.kill(helpers[0].pid, sent)
            take_turns(posted)
            assert search.problem.cost(*posted.collect()) < 1.002 * best
    finally:
        for helper in helpers:
            helper.kill()
            helper.join()


@pytest.fixture
def results(monkeypatch):
    taken, take = [], Dealer.take
    monkeypatch.setattr(Dealer, "take", lambda dealer, result: taken.append(result) or take(dealer, result))
    return taken


@pytest.mark.parametrize("form", [form for form in FORMS if form != "coincident"])
def test_a_nodes_workers_share_colonies_on_every_form(form, results):
    def shared_and_merged(progress):
        kinds = [each.kind for each in results]
        return Kind.TEAM in kinds[:-8]

    tsp, engine = random_tsp(120, form), SimulatedEngine(4)
    result = colony.solve(tsp, time=5, parameters=SMALL, engine=engine, callback=shared_and_merged)
    assert shared_and_merged(result)
    assert (result.cost, result.fault_counts) == (tsp.cost(result.solution), {})


@pytest.mark.parametrize("node", [2, 4])
def test_only_large_nodes_share_colonies_and_the_budget_is_exact(node, results, monkeypatch):
    parts, advance = set(), teams.TeamColony.advance
    monkeypatch.setattr(
        teams.TeamColony, "advance", lambda part, *rest: parts.add(part) or advance(part, *rest)
    )
    engine = SimulatedEngine(4, workers_per_node=node)
    result = colony.solve(random_tsp(120, "EUC_2D"), ants=30_001, parameters=SMALL, engine=engine)
    assert (result.ants, {each.node_workers for each in results}) == (30_001, {node})
    assert (Kind.TEAM in {each.kind for each in results}) == (node == 4)
    assert sum(part.serial == 1 for part in parts) == 4 * (node == 4)


@pytest.fixture
def large_tours(monkeypatch):
    """Every tour then counts as too large for a colony on the whole."""
    monkeypatch.setattr(region_sizes, "_MOST_TEAM_NODES", 0)


@pytest.fixture
def regions(search):
    """Two stretches of a tour, of 100 and 300 cities."""
    tour = search.trip.tour(np.array(colony.solve(search.problem, ants=1, seed=1).solution))
    tour[[0, 100]] ^= -1
    return tour[:100], tour[100:]


def test_helpers_go_to_the_region_with_the_fewest_workers_for_its_size(search, regions, large_tours):
    memory = np.zeros(node_bytes(SIZE), np.uint8)
    node = [Team(Seat(memory, n, 7, n), search.trip.graph, search.near, search.parameters) for n in range(7)]
    posted = [team.post(TOURS, paths) for team, paths in zip(node, regions, strict=False)]
    helping = [team.help_with() for team in node[2:]]
    assert sorted(len(each._region.nodes) for each in helping) == [100, 300, 300, 300, 300]
    assert min(take_turns(*posted, *helping)) > 0 and node[2].help_with()._region.nodes.size == 100
    for each, paths in zip(posted, regions, strict=True):
        (winner,) = each.collect()
        assert sorted(unmarked(winner)) == sorted(unmarked(paths)) and (winner < 0).sum() == 1
        assert tour_length(each._region.graph, each._region.local(unmarked(winner))) <= each._region.length


def test_nobody_helps_with_a_region_that_is_half_overwritten(search, regions, large_tours, crew):
    crew[0].post(TOURS, regions[0])
    crew[0]._arrays(0)[3][50:100] = regions[1][:50]
    assert crew[1].help_with() is None


@pytest.mark.parametrize("form", ["euclidean", "asymmetric", "ends"])
def test_workers_that_outnumber_the_regions_share_their_colonies(form, large_tours, results, monkeypatch):
    parts, advance = set(), teams.TeamColony.advance
    monkeypatch.setattr(
        teams.TeamColony, "advance", lambda part, *rest: parts.add(part) or advance(part, *rest)
    )
    tsp = random_tsp(280, form)
    result = colony.solve(tsp, ants=60_001, parameters=SMALL, engine=SimulatedEngine(12))
    assert (result.ants, result.cost, result.fault_counts) == (60_001, tsp.cost(result.solution), {})
    assert len({(part.serial, part._region.nodes.tobytes()) for part in parts}) < len(parts) / 1.5
    centres = {each.centre for each in results if each.kind == Kind.TEAM and each.winners}
    assert len(centres & {each.centre for each in results if each.kind == Kind.WINNERS}) > 1
