"""Searches and faults on one warm embedded Ray."""

import os
import signal
import time

import psutil
import pytest

import colony
from cluster.engine.ray_engine import RayEngine
from colony.exchange.ledger import Checkpoint
from colony.running.driver import Run
from colony.store.directory import RunDirectory
from colony.store.recorder import Recorder
from tests.cluster.engine.helpers import BrokenPlan, Script, actors, alive, node_memories
from tests.colony.store.runs import SETTINGS, Notices, outcome, qap, solve
from tests.command import wait_for
from tests.contract import make_plan
from tests.tours import random_tsp

pytestmark = pytest.mark.ray


@pytest.fixture(scope="module")
def engine():
    before, handler = dict(os.environ), signal.getsignal(signal.SIGTERM)
    others = set(psutil.Process().children(recursive=True))
    with RayEngine(workers=3, hang_seconds=4) as engine:
        assert dict(os.environ) == before
        assert signal.getsignal(signal.SIGTERM) == handler
        yield engine
        ours = set(psutil.Process().children(recursive=True)) - others
    assert not alive(ours)


def test_one_and_three_workers_agree_with_the_in_process_engine(engine):
    expected = outcome(solve(ants=1000, mode="sync"))
    for workers in (1, 3):
        result = solve(ants=1000, mode="sync", engine=engine.using(workers))
        assert outcome(result) == expected
        assert [load.ants > 0 for load in result.worker_loads] == [True] * workers


def test_warm_workers_take_another_plan_and_keep_an_exact_budget(engine):
    solve(ants=10, engine=engine.using(3))
    warm, problem = set(actors("Worker")), qap(12, seed=5)
    result = colony.solve(problem, ants=5001, engine=engine, **SETTINGS)
    assert (result.ants, result.workers, result.cost) == (5001, 3, problem.cost(result.solution))
    assert set(actors("Worker")) == warm


def test_pieces_on_different_workers_equal_one_run(engine, tmp_path):
    solve(ants=333, mode="sync", run_dir=tmp_path, engine=engine.using(2))
    colony.resume(tmp_path, ants=333)
    last = colony.resume(tmp_path, ants=334, engine=engine.using(3))
    assert outcome(last) == outcome(solve(ants=1000, mode="sync"))


def test_a_callers_own_ray_is_used_and_left_running(engine):
    import ray

    assert solve(ants=100, engine=RayEngine(workers=1)).ants == 100
    assert ray.cluster_resources()


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_a_run_outlives_a_killed_worker_a_hung_worker_and_a_killed_queen(engine, tmp_path, mode):
    hung = []

    def healed(kind):
        return lambda progress: progress.fault_counts.get(kind) and progress.workers == 3

    def faults():
        yield lambda progress: progress.search_seconds > 0.5
        actors("Worker")[0].kill()
        yield healed("worker_died")
        hung.append(actors("Worker")[0])
        hung[0].suspend()
        before = yield healed("worker_hung")
        actors("Queen")[0].kill()
        after = yield healed("queen_lost")
        assert after.cost <= before.cost
        assert after.search_seconds >= before.search_seconds
        assert after.ants > 0
        yield lambda progress: progress.ants > before.ants
        signal.raise_signal(signal.SIGINT)

    script = Script(faults())
    result = solve(
        mode=mode, time=200, run_dir=tmp_path, checkpoint_every=0.3, engine=engine.using(3), observer=script
    )
    assert script.finished
    assert result.fault_counts.keys() - {"save_missed"} == {"worker_died", "worker_hung", "queen_lost"}
    assert any("rebuilt from the checkpoint" in notice for notice in script.heard)
    wait_for(lambda: not alive(hung))
    if mode == "sync":
        last = colony.resume(tmp_path, ants=200)
        assert outcome(last) == outcome(solve(ants=last.ants, mode="sync"))
        assert last.entropy == solve(ants=last.ants, mode="sync").entropy


def test_the_workers_of_a_node_share_one_population_whichever_of_them_are_lost(engine):
    def healed(kind, count):
        return lambda progress: progress.fault_counts.get(kind) == count and all_at_work(progress)

    def all_at_work(progress):
        return [load.ants > 0 for load in progress.worker_loads] == [True] * 3

    def faults():
        yield all_at_work
        first_workers = alive(actors("Worker"))
        (memory,) = node_memories(first_workers)
        first_workers[0].suspend()
        yield healed("worker_hung", 1)
        for count, worker in enumerate(first_workers[1:], 1):
            worker.kill()
            yield healed("worker_died", count)
        wait_for(lambda: not alive(first_workers))
        assert node_memories(alive(actors("Worker"))) == {memory}
        signal.raise_signal(signal.SIGINT)

    colony.solve(qap(), ants=10, engine=engine.using(3))  # Compiling would lengthen the wait for a hang.
    script = Script(faults())
    result = colony.solve(qap(), time=200, engine=engine.using(3), observer=script)
    assert script.finished and result.fault_counts == {"worker_hung": 1, "worker_died": 2}
    assert result.cost == qap().cost(result.solution)


def test_workers_that_can_have_no_shared_memory_search_and_say_so(engine):
    colony.solve(qap(), ants=10, engine=engine.using(3))
    workers, notices = alive(actors("Worker")), Notices()
    limits = workers[0].rlimit(psutil.RLIMIT_FSIZE)
    try:
        for worker in workers:
            worker.rlimit(psutil.RLIMIT_FSIZE, (100_000, limits[1]))
        result = colony.solve(qap(), ants=3000, engine=engine.using(3), observer=notices)
    finally:
        for worker in workers:
            worker.rlimit(psutil.RLIMIT_FSIZE, limits)
    assert (result.ants, result.fault_counts) == (3000, {"no_shared_memory": 1})
    assert any("cannot share memory" in notice and "File too large" in notice for notice in notices.heard)


def test_a_hung_queen_is_replaced(engine):
    def faults():
        yield lambda progress: progress.ants > 0
        (queen,) = actors("Queen")
        queen.suspend()
        yield lambda progress: progress.fault_counts and progress.ants > 0 and not alive([queen])
        signal.raise_signal(signal.SIGINT)

    script = Script(faults())
    result = solve(time=200, engine=engine.using(1), observer=script)
    assert script.finished and result.fault_counts == {"queen_lost": 1}
    assert any("she did not answer" in notice for notice in script.heard)


@pytest.mark.parametrize(("method", "who"), [("build", "a worker"), ("update", "the queen")])
def test_what_fails_every_time_ends_the_run_with_its_error(engine, method, who):
    plan = make_plan(qap(), mode="sync", **SETTINGS)
    broken = BrokenPlan(plan.problem, plan.setup, plan.limits, method=method)
    run = Run(plan.problem, broken, Checkpoint(), Recorder(), colony.Observer(), None)
    with pytest.raises(colony.RunError, match=f"{who} fails every time: ZeroDivisionError: no ants today"):
        run.on(engine.using(1), 30, time.monotonic())
    assert solve(ants=100, engine=engine.using(1)).ants == 100


@pytest.mark.parametrize("isolated", [False, True])
def test_relays_keep_an_exact_budget(engine, isolated):
    result = solve(ants=20_001, workers_per_relay=2, isolated=isolated, engine=engine.using(3))
    assert (result.ants, result.workers, result.relays, result.fault_counts) == (20_001, 3, 2, {})
    wait_for(lambda: not alive(actors("Relay")))


def test_a_run_outlives_a_hung_relay_and_the_loss_of_a_worker_and_the_queen_around_it(engine):
    def healed(kind):
        return lambda progress: progress.fault_counts.get(kind) and progress.workers == 3

    def faults():
        yield lambda progress: progress.ants > 0
        for worker in actors("Worker")[:2]:
            worker.kill()
        yield healed("worker_died")
        alive(actors("Relay"))[0].suspend()
        yield healed("relay_lost")
        actors("Queen")[0].kill()
        after = yield healed("queen_lost")
        yield lambda progress: progress.ants > after.ants and progress.relays == 1
        signal.raise_signal(signal.SIGINT)

    script = Script(faults())
    result = solve(time=200, workers_per_relay=3, engine=engine.using(3), observer=script)
    assert script.finished
    assert result.fault_counts == {"worker_died": 2, "relay_lost": 1, "queen_lost": 1}


def test_a_tour_by_regions_is_prepared_once_and_outlives_a_killed_worker_and_relay(engine, tmp_path):
    def healed(kind):
        return lambda progress: progress.fault_counts.get(kind) and progress.workers == 3

    def faults():
        yield lambda progress: progress.ants > 20
        holders = [*alive(actors("Worker")), *actors("Relay"), *actors("Queen")]
        assert len(node_memories(holders, "instance")) == 1
        actors("Worker")[0].kill()
        yield healed("worker_died")
        actors("Relay")[0].kill()
        before = yield healed("relay_lost")
        yield lambda progress: progress.cost < before.cost
        signal.raise_signal(signal.SIGINT)

    tsp, script = random_tsp(25_000, "euclidean"), Script(faults())
    options = {"workers_per_relay": 2, "run_dir": tmp_path, "engine": engine.using(3), "observer": script}
    result = colony.solve(tsp, time=200, **options)
    assert script.finished and "bad_report" not in result.fault_counts
    leader = RunDirectory(tmp_path).checkpoint(pytest.fail).state["leader"]
    assert tsp.cost(leader) == result.cost == tsp.cost(result.solution)
