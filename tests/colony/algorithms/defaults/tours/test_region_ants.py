"""The search by regions: what is dealt, what travels, and what a fault or a checkpoint keeps."""

import math
import pickle
import tracemalloc
import warnings
from dataclasses import replace

import numpy as np
import pytest

import colony
from colony.algorithms.defaults.tours import dealer as dealing
from colony.algorithms.defaults.tours import region_sizes
from colony.algorithms.defaults.tours.jobs import Job, Kind
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Report
from colony.exchange.queen import Queen
from colony.framework.search import finish
from colony.framework.tally import Tally
from colony.sharing.dealing import Jobs
from problems import Tsp
from problems.preparation import Prepared, preparing_once
from problems.tsp.search.graph import tour_length
from problems.tsp.search.region import unmarked
from tests.contract import check_contract, make_plan, run_apart, sent, side
from tests.rounds import Rounds
from tests.tours import FORMS, edges_of, random_tsp

SMALL = {"region": 40, "kicks": 5}


class Crew:
    """A queen's search and a worker's, with the jobs that pass between them in the open."""

    def __init__(self, tsp, workers, **parameters):
        plan = make_plan(tsp, parameters=SMALL | parameters)
        with preparing_once(Prepared()):
            self.queen = plan.new_search()
            self.worker = side(plan.new_search(), "worker")
        self.queen.start(None)
        self.parent, self.keys = side(self.queen, "queen", workers=workers), iter(range(10**9))

    def deal(self):
        members = [each for each in range(self.parent.context.workers) if self.parent.has_work(each, 1)]
        return {member: sent(self.parent.share(member)._replace(joins=False)) for member in members}

    def work(self, shared):
        self.worker.absorb(shared)
        while not (changes := self.worker.take_changes()).jobs:
            finish(self.worker.advance(next(self.keys), 10**6, Tally()))
        return sent(changes)

    def round(self):
        """Every worker starts from the same tour. Returns the jobs and their results."""
        done = []
        for member, shared in self.deal().items():
            self.parent.merge(member, changes := self.work(shared))
            done.append((*shared.jobs, *changes.jobs))
        return done

    def until(self, kind):
        for _ in range(30):
            if found := [(job, result) for job, result in self.round() if job.kind == kind]:
                return found
        pytest.fail(f"no job of the kind {kind.name} was dealt")


@pytest.mark.parametrize("form", FORMS)
def test_regions_of_every_form_are_searched_alone_and_by_a_crew(form, tmp_path):
    tsp, settings = random_tsp(120, form), {"parameters": {"region": 8, "kicks": 1}}
    first = colony.solve(tsp, ants=500, run_dir=tmp_path, seed=1, **settings)
    last = colony.resume(tmp_path, ants=500)
    assert not last.fault_counts
    assert first.cost >= last.cost == tsp.cost(last.solution)
    status = Rounds(make_plan(tsp, 1000, **settings), 4, group=2).finish()
    assert status.best.cost == tsp.cost(status.best.solution) and not status.faults


def test_the_contract(tmp_path):
    check_contract(random_tsp(200, "EUC_2D"), tmp_path, 900, parameters=SMALL | {"generation_size": 4})


@pytest.mark.parametrize("form", ["euclidean", "ends"])
@pytest.mark.parametrize("workers", [1, 3, 8])
def test_the_least_budget_gets_a_descent_of_every_tile(form, workers, monkeypatch):
    monkeypatch.setattr(dealing, "_MOST_TILE", 500)
    tsp = random_tsp(4000, form)
    status, _ = run_apart(make_plan(tsp, 1, parameters=SMALL), workers)
    assert status.progress.ants == 1
    assert status.best.cost < 1.2 * 0.7124 * np.ptp(tsp.points) * np.sqrt(4000)


def test_the_tiles_go_to_different_workers(monkeypatch):
    monkeypatch.setattr(dealing, "_MOST_TILE", 500)
    tiles = [unmarked(job.nodes) for job, _ in Crew(random_tsp(4000, "euclidean"), 8).round()]
    assert len(tiles) == 8 and sorted(np.concatenate(tiles)) == list(range(4000))


@pytest.mark.parametrize(("workers", "jobs_to_a_tile"), [(7, 2), (8, 1)])
def test_a_tile_is_one_job_if_all_are_out_at_once(workers, jobs_to_a_tile, monkeypatch):
    monkeypatch.setattr(dealing, "_MOST_TILE", 500)
    crew = Crew(tsp := random_tsp(4000, "euclidean"), workers, kicks=0)
    jobs = [job for _ in range(3) for job, _ in crew.round()]
    assert sum(job.kind < Kind.DESCENT for job in jobs) == 8 * jobs_to_a_tile
    assert crew.queen.merged_cost() < 1.1 * 0.7124 * np.ptp(tsp.points) * np.sqrt(4000)


def test_no_large_colony_is_dealt_that_the_time_limit_would_cut_short():
    def late_sizes(seconds):
        """The numbers of tours in the colonies just before 10 s, when one is dealt every 10 ms."""
        plan, now = make_plan(random_tsp(4000, "euclidean"), parameters=SMALL | {"lead": 0}), 0.0
        plan = replace(plan, limits=plan.limits.model_copy(update={"ants": None, "seconds": seconds}))
        queen, sizes = Queen(plan, plan.new_search(), Checkpoint(), clock=lambda: now), []
        queen.expect(64)
        queen.join(0)
        while now < 9.99:
            (task,) = queen.deal()
            (job,) = task.shared.jobs
            sizes += [job.tours] * (now > 9.8)
            result = job._replace(nodes=job.nodes[:0], winners=[job.nodes] * (job.kind == Kind.FRESH))
            queen.receive(
                Report(task.number, 0, True, 0, 0, {}, {}, 0, math.inf, None, 0, changes=Jobs([result]))
            )
            now += 0.01
        return set(sizes)

    assert late_sizes(10) == {24} < late_sizes(20)


def test_workers_get_different_regions_and_their_gains_add_up():
    crew = Crew(random_tsp(4000, "euclidean"), 8, region=100, kicks=0)
    crew.until(Kind.FRESH)
    covered, gains = set(), 0
    for _ in range(3):
        before = crew.queen.merged_cost()
        done = [(job, result) for job, result in crew.round() if job.kind == Kind.FRESH]
        regions = [set(unmarked(job.nodes).tolist()) for job, _ in done]
        assert len(set().union(*regions)) > 0.75 * sum(map(len, regions))
        assert len(set().union(*regions) - covered) > 0.5 * sum(map(len, regions))
        covered.update(*regions)
        gains += sum(len(result.nodes) > 0 for _, result in done)
        assert crew.queen.merged_cost() < before
    assert gains > 8
    assert crew.queen.merged_cost() == pytest.approx(crew.queen.problem.cost(crew.queen.merged_solution()))


def test_a_regions_winner_goes_to_the_workers_of_later_regions():
    crew = Crew(random_tsp(300, "euclidean"), 3, region=100, kicks=0)
    winners = [result.winners[0].tolist() for _, result in crew.until(Kind.FRESH)]
    later = [paths.tolist() for job, _ in crew.until(Kind.FRESH) for paths in job.winners]
    assert any(paths in winners for paths in later)


def test_another_workers_winner_gives_what_a_regions_own_colony_misses():
    tsp = random_tsp(300, "euclidean")
    best = colony.solve(tsp, ants=2000, seed=1)
    for winners in ([], [np.array(best.solution, np.int32)]):
        crew = Crew(tsp, 1, region=100, kicks=0, depth=1)
        crew.until(Kind.TILE)
        job = Job(10**6, Kind.FRESH, tours=2, nodes=crew.queen.snapshot()["leader"], winners=winners)
        crew.queen.take(*crew.work(Jobs([job])).jobs)
        assert (crew.queen.merged_cost() < best.cost + 1e-6) == bool(winners)


def test_a_teams_winner_replaces_a_longer_tour_and_then_breeds_with_it_before_other_jobs():
    tsp = random_tsp(300, "euclidean")
    best, crew = colony.solve(tsp, ants=2000, seed=1), Crew(tsp, 1, region=100, kicks=0, depth=1)
    crew.until(Kind.TILE)
    before = crew.queen.snapshot()["leader"]
    crew.worker.absorb(Jobs([Job(10**6, Kind.FRESH, tours=24, nodes=before)]))
    for _ in range(3):
        finish(crew.worker.advance(0, 10**6, Tally()))
    crew.deal()
    crew.queen.take(Job(10**7, Kind.TEAM, winners=[np.array(best.solution, np.int32)]))
    assert crew.queen.merged_cost() == pytest.approx(best.cost) != tsp.cost(before)
    (job,) = (shared := crew.deal()[0]).jobs
    assert (job.kind, job.winners[0].tolist()) == (Kind.WINNERS, before.tolist())
    assert [result.number for part in (shared, Jobs([])) for result in crew.work(part).jobs] == [
        job.number,
        10**6,
    ]


def test_a_colony_of_whole_tours_keeps_its_gain_though_the_tour_has_moved_on():
    tsp = random_tsp(1000, "euclidean")
    best, crew = colony.solve(tsp, ants=3000, seed=1), Crew(tsp, 2, region=200, kicks=0, depth=1)
    crew.until(Kind.TILE)
    changes = crew.work(Jobs([crew.queen.dealer.job_with([np.array(best.solution, np.int32)])]))
    crew.until(Kind.FRESH)
    crew.queen.take(*changes.jobs)
    assert tsp.cost(crew.queen.merged_solution()) == pytest.approx(crew.queen.merged_cost())
    assert crew.queen.merged_cost() < best.cost + 1e-6


def test_hundreds_of_workers_get_their_kicks_in_fewer_and_smaller_jobs():
    def kicked(workers):
        crew = Crew(random_tsp(5000, "euclidean"), 1)
        crew.until(Kind.TILE)
        return crew, crew.queen.dealer._kicks(workers, 1000)

    (_, few), (crew, many) = kicked(64), kicked(250)
    assert (few.tours, many.tours) == (1, 4) and len(many.nodes) < len(few.nodes) / 3
    crew.worker.absorb(Jobs([many]))
    tally = Tally()
    while not crew.worker.take_changes().jobs:
        finish(crew.worker.advance(tally.ants, 10**6, tally))
    assert (tally.ants, tally.counters["kicks"]) == (4, 4 * SMALL["kicks"])


def test_messages_and_a_workers_memory_do_not_grow_with_the_instance():
    def measured(size):
        crew = Crew(random_tsp(size, "euclidean"), 1, region=100, lead=0)
        crew.until(Kind.FRESH)
        (shared,) = crew.deal().values()
        tracemalloc.start()
        changes = crew.work(shared)
        memory = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return len(pickle.dumps((shared, changes))), memory

    assert all(large < 1.5 * small for small, large in zip(measured(1000), measured(15_000), strict=True))


def test_a_lost_workers_job_goes_to_another_and_a_repeated_result_changes_nothing():
    crew = Crew(random_tsp(1000, "euclidean"), 2, region=200, kicks=0, depth=1)
    crew.until(Kind.FRESH)
    jobs = crew.deal()
    crew.parent.forget(0)
    assert crew.parent.has_work(7, 1)
    np.testing.assert_equal(crew.parent.share(7).jobs, jobs[0].jobs)
    changes, before = crew.work(jobs[0]), crew.queen.merged_cost()
    crew.parent.merge(7, changes)
    once = crew.queen.merged_solution()
    crew.parent.merge(0, changes)
    assert edges_of(crew.queen.merged_solution()) == edges_of(once)
    assert before > crew.queen.merged_cost() == pytest.approx(crew.queen.problem.cost(once))


@pytest.mark.parametrize("lost", ["worker", "relay"])
def test_every_checkpoint_is_one_whole_tour_whoever_is_lost(lost):
    plan = make_plan(tsp := random_tsp(1000, "euclidean"), 10**6, parameters={"region": 100, "kicks": 0})
    rounds, lengths = Rounds(plan, 4, group=2), []
    for turn in range(30):
        if turn == 8:
            first = min(rounds.relays)
            rounds.relays[first].leave(0) if lost == "worker" else rounds.queen.leave(first)
            if lost == "relay":
                del rounds.relays[first]
        rounds.round()
        state = rounds.queen.checkpoint().state
        assert sorted(state["leader"]) == list(range(1000))
        lengths.append(tour_length(rounds.queens_search.trip.graph, state["leader"]))
        assert lengths[-1] == state["leader_cost"][0]
    assert lengths == sorted(lengths, reverse=True) and lengths[-1] < lengths[8]
    checkpoint = rounds.queen.checkpoint()
    search = plan.new_search()
    Queen(plan, search, Checkpoint(state=checkpoint.state))
    assert search.merged_cost() == pytest.approx(tsp.cost(checkpoint.best.solution))
    np.testing.assert_equal(search.snapshot(), checkpoint.state)


@pytest.mark.parametrize("group", [0, 2])
def test_isolated_workers_report_their_own_tours(group):
    plan = make_plan(tsp := random_tsp(300, "euclidean"), 400, parameters=SMALL, isolated=True)
    rounds = Rounds(plan, 2, group=group)
    status = rounds.finish()
    assert status.best.cost == pytest.approx(min(search.merged_cost() for search in rounds.searches))
    assert status.best.cost == tsp.cost(status.best.solution)
    assert min(load.ants for load in status.progress.worker_loads) > 0


def test_a_start_that_is_worse_than_the_tiles_is_given_up_and_a_good_one_is_kept(monkeypatch):
    monkeypatch.setattr(dealing, "_MOST_TILE", 500)
    tsp = random_tsp(3000, "euclidean")
    good = colony.solve(tsp, ants=2000, seed=1, parameters=SMALL)
    assert colony.solve(tsp, ants=1, parameters=SMALL, initial=np.arange(3000)).cost < 1.25 * good.cost
    again = colony.solve(tsp, ants=1, parameters=SMALL, initial=good.solution)
    assert len(edges_of(again.solution) - edges_of(good.solution)) < 200


def test_clusters_get_a_colony_on_the_whole_tour_early_and_even_cities_do_not():
    rng = np.random.default_rng(0)
    even = rng.random((600, 2)) * 10**5
    clusters = np.repeat(even[:12], 50, axis=0) + rng.normal(0, 100, (600, 2))
    for points, expected in ((even, False), (clusters, True)):
        crew = Crew(Tsp.from_points(points), 1, region=100, generation_size=3)
        sizes = [len(crew.until(Kind.FRESH)[0][0].nodes) for _ in range(7)]
        assert (600 in sizes) == expected


@pytest.mark.parametrize(("workers", "tries"), [(9, 1), (10, 3)])
def test_a_winner_whose_change_does_not_fit_breeds_again_where_workers_are_crowded(
    workers, tries, monkeypatch
):
    monkeypatch.setattr(region_sizes, "_MOST_TEAM_NODES", 0)
    crew = Crew(random_tsp(1000, "euclidean"), 1, region=100, kicks=0)
    (job, result), dealer = crew.until(Kind.FRESH)[0], crew.queen.dealer
    dealer.take(result._replace(node_workers=4))
    dealer._fresh_colony(workers, math.inf)
    misfit, bred = dealer.tour.order()[[0, 500, 250, 750]] ^ np.array([-1, 0, 0, 0], np.int32), []
    result = result._replace(nodes=misfit)
    while job := dealer.take(result):
        bred.append(job.winners[0].tolist())
        result = job._replace(nodes=misfit, winners=())
    assert bred == bred[:1] * tries


def test_a_parameter_that_regions_do_not_use_gets_a_warning_only_if_it_was_given(tmp_path):
    tsp = random_tsp(200, "euclidean")
    with pytest.warns(colony.InputWarning, match="patience of edge-assembly-ants has no effect") as heard:
        colony.solve(tsp, ants=1, parameters=SMALL | {"patience": 9}, run_dir=tmp_path)
    assert len(heard) == 1
    with warnings.catch_warnings(action="error"):
        colony.resume(tmp_path, ants=1)
        colony.solve(tsp, ants=1, parameters=colony.solve(tsp, ants=1, parameters=SMALL).parameters)
        colony.solve(tsp, ants=1, parameters={"region": 0, "patience": 9})
