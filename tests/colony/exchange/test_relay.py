"""Relays between a real queen and real workers."""

import pytest

from colony.exchange.pacing import relay_group
from problems import Costas
from tests.colony.store.runs import SETTINGS, qap
from tests.contract import make_plan, sent
from tests.rounds import Rounds
from tests.small_csps import random_colouring
from tests.tours import random_tsp

UNSATISFIABLE = random_colouring(30, 0.5, 3)
SETUPS = {
    "restart-cas": (qap(), {"parameters": {"steps": 5, "lead": 50, "epoch": 30}}),
    "cas": (qap(), SETTINGS),
    "mmas": (qap(), SETTINGS | {"algorithm": "mmas"}),
    "p-ant": (qap(), {"algorithm": "p-ant"}),
    "regions": (random_tsp(300, "EUC_2D"), {"parameters": {"region": 40, "kicks": 5}}),
    "chained-lk": (random_tsp(300, "EUC_2D"), {"algorithm": "chained-lk", "parameters": {"kicks": 1}}),
    "acs": (random_tsp(60, "EUC_2D"), {"algorithm": "acs", "local_search": "none"}),
    "repair-ants": (UNSATISFIABLE, {"parameters": {"effort": 50, "growth": 1}}),
    "ant-solver": (UNSATISFIABLE, {"algorithm": "ant-solver"}),
    "near-miss-ants": (Costas(27), {"algorithm": "near-miss-ants", "parameters": {"nodes": 100, "steps": 2}}),
    "mdraco": (Costas(24), {"algorithm": "mdraco"}),
    "the queen's map": (Costas(24), {"algorithm": "mdraco", "parameters": {"map_holder": "queen"}}),
}


@pytest.mark.parametrize(("problem", "settings"), SETUPS.values(), ids=SETUPS)
def test_through_relays_the_budget_is_exact_and_no_best_is_lost(problem, settings):
    claimed = []

    def note(report):
        claimed.append(report.cost)
        return report

    status = Rounds(make_plan(problem, 1001, **settings), 4, readings=20, group=2).finish(note)
    assert (status.progress.ants, status.progress.workers, status.progress.relays) == (1001, 4, 2)
    assert sum(load.ants for load in status.progress.worker_loads) == 1001
    assert status.best.cost == problem.cost(status.best.solution) <= min(claimed)
    assert not status.faults


def test_news_passes_from_one_relays_workers_to_the_others():
    rounds = Rounds(
        make_plan(qap(), parameters={"steps": 3, "patience": 1, "epoch": 0, "elite": 500}), 4, 400, group=2
    )
    rounds.round()
    best = min(search.elite.costs.min() for search in rounds.searches)
    first_workers = set(rounds.searches[0].elite.costs) - set(rounds.searches[3].elite.costs)
    rounds.round()
    assert all(search.elite.costs.min() <= best for search in rounds.searches)
    assert first_workers & set(rounds.searches[3].elite.costs)


def relay_with_a_report(plan, readings):
    """A relay that has the queen's task, and the report of the first of its two workers."""
    rounds = Rounds(plan, 2, readings, group=2)
    (relay,), (task,) = rounds.relays.values(), rounds.queen.deal()
    relay.accept(task)
    return rounds, relay, rounds.workers[0].work(sent(relay.deal()[0]))


def test_a_report_that_comes_while_a_relay_awaits_the_queen_is_passed_on_later():
    plan = make_plan(qap(), parameters={"steps": 3, "patience": 1, "epoch": 0})
    rounds, relay, report = relay_with_a_report(plan, 400)
    rounds.now = 0.5
    rounds.queen.receive(relay.report())
    relay.receive(sent(report))
    relay.accept(*rounds.queen.deal())
    rounds.now = 1.0
    rounds.queen.receive(sent(relay.report()))
    assert rounds.queens_search.elite.costs.min() == report.changes.costs.min()


def test_a_relay_passes_on_a_solution_at_once():
    rounds, relay, report = relay_with_a_report(make_plan(Costas(10)), 10**6)
    assert relay.report() is None
    relay.receive(report)
    rounds.queen.receive(relay.report())
    assert (rounds.now, rounds.queen.stop_rule) == (0, "solved")


def test_a_relay_reports_its_silent_worker():
    rounds = Rounds(make_plan(qap(), **SETTINGS), 4, group=2)

    def lose_worker_3(report):
        report.task -= report.worker == 3
        return report

    for _ in range(40):
        rounds.round(lose_worker_3)
    assert list(rounds.queen.lateness()) == [3]


def test_a_lost_relays_ants_are_dealt_again_and_its_workers_move():
    rounds = Rounds(make_plan(qap(), 5000, **SETTINGS), 4, readings=10, group=2)
    rounds.round()
    del rounds.relays[4]
    rounds.queen.leave(4)
    for worker in (0, 1):
        rounds.relays[6].join(worker)
    progress = rounds.finish().progress
    assert (progress.ants, progress.workers, progress.relays) == (5000, 4, 1)


def test_relays_start_by_themselves_when_workers_are_many():
    assert [relay_group(workers, None, False) for workers in (24, 25, 250, 10_000)] == [0, 5, 16, 100]
    assert (relay_group(250, 0, False), relay_group(4, 2, False), relay_group(250, None, True)) == (0, 2, 0)
