"""Recorded reports of a real worker, which stand in for many workers."""

import itertools
import pickle
from dataclasses import dataclass, replace
from functools import partial

from benchmarks.common import instance
from cluster.engine.actors import pack
from cluster.engine.ray_engine import MESSAGE_SECONDS
from cluster.simulation.clock import VirtualClock
from cluster.simulation.model import ClusterModel
from cluster.simulation.session import SimulatedSession
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Report, Task
from colony.exchange.pacing import USUAL_BATCH, Pacing
from colony.exchange.queen import Queen
from colony.exchange.worker import Worker
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings
from colony.result import Progress
from problems.loader import load

PACING = Pacing(USUAL_BATCH, MESSAGE_SECONDS)


class Replay:
    """Answers tasks with recorded reports."""

    def __init__(self, reports: list[Report]) -> None:
        self._reports = itertools.cycle(reports)
        self._sent: dict[int, float] = {}

    def answer(self, task: Task, now: float) -> tuple[Report, float]:
        """The report, and how long its batch takes."""
        seconds = {"waiting": now - self._sent.get(task.worker, now), "construction": task.seconds}
        report = replace(next(self._reports), task=task.number, worker=task.worker, seconds=seconds)
        # Real workers come up one by one, and so report out of step.
        batch = task.seconds * (1 if task.worker in self._sent else task.worker * 0.618 % 1)
        self._sent[task.worker] = now + batch
        return report, batch


@dataclass
class SimulatedStandIn:
    replay: Replay
    clock: VirtualClock

    def work(self, task: Task) -> Report:
        report, batch = self.replay.answer(task, self.clock())
        self.clock.spend(batch)
        return report


def record(plan: Plan, workers: int, count: int) -> list[Report]:
    """A real worker's reports, on batches as long as so many workers would get."""
    searches = [plan.warmed_up(plan.new_search()) for _ in range(2)]
    batch = max(PACING.usual_batch, workers * PACING.message_seconds / PACING.load)
    queen, worker = Queen(plan, searches[0], Checkpoint(), Pacing(batch)), Worker(plan, searches[1])
    queen.join(0)
    reports: list[Report] = []
    while len(reports) < count:
        report = pickle.loads(pack(worker.work(pickle.loads(pack(queen.deal()[0])))))
        queen.receive(report)
        if report.done:
            reports.append(report)
    return reports


def plan_for(source: str, algorithm: str | None) -> Plan:
    problem = load(source if ":" in source else instance(source)[0])
    return Plan(problem, Setup.of(problem, Settings(algorithm=algorithm, seed=1)), Limits())


def simulate(plan: Plan, reports: list[Report], workers: int, seconds: float) -> Progress:
    """The real queen and relays on the simulated cluster."""
    plan, search = replace(plan, limits=Limits(seconds=seconds)), plan.new_search()
    search.warm_up()
    stand_in = partial(SimulatedStandIn, Replay(reports))
    session = SimulatedSession(plan, Checkpoint(), search, workers, ClusterModel(), 1, stand_in)
    while (status := session.poll(False)).stop_rule is None:
        pass
    return status.progress
