"""The queen's rules, with real workers whose messages the tests repeat, lose and falsify."""

import time
from dataclasses import replace

import numpy as np
import pytest

import colony
from colony.exchange.generation import Generation
from colony.exchange.ledger import Checkpoint
from colony.exchange.pacing import Pacing
from colony.exchange.queen import Queen
from colony.exchange.worker import Worker
from colony.job.plan import Limits
from tests.colony.store.runs import SETTINGS, outcome, qap, solve
from tests.contract import make_plan, run_apart, sent
from tests.rounds import ticking

QUICK = Pacing(usual_batch=0.002)
both_modes = pytest.mark.parametrize("mode", ["sync", "async"])


class Exchange:
    def __init__(self, workers, pacing=QUICK, limits=None, **settings):
        self.plan = make_plan(qap(), **SETTINGS | settings)
        if limits:
            self.plan = replace(self.plan, limits=limits)
        self.queen = Queen(self.plan, self._search(), Checkpoint(), pacing)
        self.workers = {}
        for number in range(workers):
            self.add(number)

    def _search(self):
        return self.plan.warmed_up(self.plan.new_search())

    def add(self, number):
        self.workers[number] = Worker(self.plan, self._search())
        self.queen.join(number)

    def reports(self):
        tasks = [sent(task) for task in self.queen.deal()]
        return [sent(self.workers[task.worker].work(task)) for task in tasks]

    def finish(self, times=1):
        while reports := self.reports():
            for report in reports * times:
                self.queen.receive(report)
        best = self.queen.ledger.best
        return best.cost, best.solution.tolist(), self.queen.ledger.totals.ants


@both_modes
@pytest.mark.parametrize("ants", [1, 2, 31, 500])
def test_an_ant_budget_is_exact(mode, ants):
    status, _ = run_apart(make_plan(qap(), ants, mode=mode, **SETTINGS), workers=3)
    assert (status.progress.ants, status.stop_rule) == (ants, "ants")


@both_modes
def test_a_repeated_report_counts_once(mode):
    exchange = Exchange(3, ants=400, mode=mode)
    found = exchange.finish(times=2)
    assert found[2] == 400
    assert mode == "async" or found == outcome(solve(ants=400, mode="sync"))


@both_modes
def test_the_work_of_a_lost_report_is_dealt_again(mode):
    exchange = Exchange(3, ants=4000, mode=mode)
    lost, *others = exchange.reports()
    for report in others:
        exchange.queen.receive(report)
    time.sleep(0.01)
    assert list(exchange.queen.lateness(0)) == [lost.worker]
    assert not exchange.queen.lateness(3600)
    exchange.queen.leave(lost.worker)
    counted = exchange.queen.ledger.totals.ants
    exchange.queen.receive(lost)
    assert exchange.queen.ledger.totals.ants == counted
    exchange.add(7)
    found = exchange.finish()
    assert found[2] == 4000
    assert mode == "async" or found == outcome(solve(ants=4000, mode="sync"))


def test_a_long_generation_is_dealt_by_pace_and_a_short_one_evenly():
    generation, paces = Generation(300), [1000, 500]
    assert [len(generation.deal(generation.chunk_size(pace, paces, True))) for pace in paces] == [170, 85]
    assert [len(generation.deal(generation.chunk_size(1000, paces, False))) for _ in range(3)] == [30, 10, 5]
    assert [Generation(6).chunk_size(pace, paces, True) for pace in paces] == [3, 3]


def test_a_false_cost_is_recounted_and_meets_no_target():
    exchange = Exchange(1, limits=Limits(target=5))
    (report,) = exchange.reports()
    exchange.queen.receive(replace(report, cost=0))
    status = exchange.queen.status()
    assert status.best.cost == qap().cost(report.best)
    assert status.stop_rule is None
    assert [fault.kind for fault in status.faults] == ["bad_report"]


def test_what_is_no_solution_is_thrown_away():
    exchange = Exchange(1)
    (report,) = exchange.reports()
    exchange.queen.receive(replace(report, cost=0, best=np.zeros(30, np.int32)))
    status = exchange.queen.status()
    assert status.best is None
    assert status.progress.fault_counts == {"bad_report": 1}


def test_a_synchronous_target_ends_any_number_of_workers_alike():
    target = solve(ants=600, mode="sync").cost
    one, four = (Exchange(workers, limits=Limits(target=target), mode="sync").finish() for workers in (1, 4))
    assert one == four
    assert one[0] == target


def test_batches_lengthen_with_the_workers():
    queen = Exchange(1, Pacing(usual_batch=0.1, message_seconds=0.001, load=0.25)).queen
    assert queen.batch_seconds() <= 0.1
    for worker in range(1000):
        queen.join(worker)
    assert queen.batch_seconds() == pytest.approx(4.0)
    queen.exchange_seconds = 0.003
    assert queen.batch_seconds() == pytest.approx(12.0)


def test_the_clock_waits_for_the_first_worker():
    exchange = Exchange(0, limits=Limits(seconds=0.01))
    exchange.queen.deal()
    time.sleep(0.02)
    assert not exchange.queen.status().started
    exchange.add(0)
    exchange.finish()
    assert exchange.queen.status().stop_rule == "time"


def test_no_two_workers_get_the_same_random_stream():
    reports = Exchange(3).reports()
    assert len({tuple(report.best) for report in reports}) == 3


def test_a_worker_pauses_in_a_long_ant_and_goes_on():
    exchange = Exchange(0, ants=1, algorithm="cas", local_search="ro-ts", parameters={"steps": 300_000})
    exchange.workers[0] = Worker(exchange.plan, exchange._search(), ticking(1.0))
    exchange.queen.join(0)
    (report,) = exchange.reports()
    assert not report.done
    exchange.queen.receive(report)
    assert exchange.finish() == outcome(
        colony.solve(qap(), seed=1, ants=1, algorithm="cas", parameters={"steps": 300_000})
    )


def test_first_batches_are_short():
    pacing = Pacing(usual_batch=0.25)
    assert [pacing.batch(2, 0.001, age) for age in (0, 1.6, 60)] == [0.04, 0.1, 0.25]
