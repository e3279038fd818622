"""The real queen actor under the replayed traffic of many workers. The workers are SIMULATED.

Real workers' reports are recorded first. A few actors then stand in for the workers: they take the queen's
real tasks through Ray, and answer each with a recorded report when its batch is over.
"""

import argparse
import asyncio
import itertools
import pickle
import time
from collections.abc import Iterator
from dataclasses import replace
from statistics import mean
from typing import Any

import ray

from benchmarks.common import instance, print_table
from cluster.engine.actors import QueenActor, QueenReply, pack
from cluster.engine.embedded import embedded_ray
from cluster.engine.ray_engine import MESSAGE_SECONDS
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Report
from colony.exchange.queen import Pacing, Queen
from colony.exchange.worker import Worker
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings
from problems.loader import load

PACING = Pacing(message_seconds=MESSAGE_SECONDS)
STAND_INS = 4


class StandIn:
    def __init__(self, reports: list[Report]) -> None:
        self._reports = itertools.cycle(reports)
        self._sent: dict[int, float] = {}
        self._queen: Any = None

    async def serve(self, epoch: int, queen: Any) -> None:
        self._queen = queen

    async def work(self, epoch: int, packed: bytes) -> None:
        task, now = pickle.loads(packed), time.monotonic()
        seconds = {"waiting": now - self._sent.get(task.worker, now), "construction": task.seconds}
        report = replace(next(self._reports), task=task.number, worker=task.worker, seconds=seconds)
        if task.worker not in self._sent:  # Real workers come up one by one, and so report out of step.
            task.seconds *= task.worker * 0.618 % 1
        asyncio.get_running_loop().call_later(task.seconds, self._send, epoch, report)

    def _send(self, epoch: int, report: Report) -> None:
        self._sent[report.worker] = time.monotonic()
        self._queen.receive.remote(epoch, pack(report))


def record(plan: Plan, workers: int, count: int) -> list[Report]:
    """A real worker's reports, on batches as long as so many workers would get."""
    searches = [plan.new_search() for _ in range(2)]
    for search in searches:
        search.warm_up()
    batch = max(PACING.shortest_batch, workers * PACING.message_seconds / PACING.load)
    queen, worker = Queen(plan, searches[0], Checkpoint(), Pacing(batch)), Worker(plan, searches[1])
    queen.join(0)
    reports: list[Report] = []
    while len(reports) < count:
        report = pickle.loads(pack(worker.work(pickle.loads(pack(queen.deal()[0])))))
        queen.receive(report)
        if report.done:
            reports.append(report)
    return reports


def measure(plan: Plan, workers: int, seconds: float, recorded: int) -> list[object]:
    reports = record(plan, workers, recorded)
    queen: Any = ray.remote(QueenActor).options(num_cpus=0).remote()
    stand_ins: list[Any] = [ray.remote(StandIn).options(num_cpus=0).remote(reports) for _ in range(STAND_INS)]
    if failure := ray.get(queen.prepare.remote(1, SharedPlan.of(plan), pack(Checkpoint()), PACING)):
        raise SystemExit(failure.cause)
    ray.get([stand_in.serve.remote(1, queen) for stand_in in stand_ins])
    queen.join.remote({worker: stand_ins[worker % STAND_INS] for worker in range(workers)})
    first, last = watch(queen, seconds / 2), watch(queen, seconds)
    for actor in (queen, *stand_ins):
        ray.kill(actor)
    before, after = first.status.progress, last.status.progress
    elapsed, exchanges = after.search_seconds - before.search_seconds, after.exchanges - before.exchanges
    waiting = after.phase_seconds["waiting"] - before.phase_seconds.get("waiting", 0)
    cpu_seconds = last.cpu_seconds - first.cpu_seconds
    return [
        workers * elapsed / exchanges,
        exchanges / elapsed,
        mean(len(pack(report)) for report in reports) / 1024,
        1000 * cpu_seconds / exchanges,
        100 * cpu_seconds / elapsed,
        100 * waiting / (workers * elapsed),
    ]


def watch(queen: Any, seconds: float) -> QueenReply:
    """Poll as a driver does, since that is part of her load."""
    end = time.monotonic() + seconds
    for poll in itertools.count():
        reply = ray.get(queen.poll.remote(poll % 5 == 0, 0.5))
        if not isinstance(reply, QueenReply):
            raise SystemExit(reply.cause)
        if time.monotonic() > end:
            break
        time.sleep(0.1)
    return reply


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    for algorithm, source in (("mdraco", "costas:24"), ("cas", instance("tai100b")[0])):
        problem = load(source)
        plan = Plan(problem, Setup.of(problem, Settings(algorithm=algorithm, seed=1)), Limits())
        for workers in options.workers:
            yield [
                algorithm,
                problem.name,
                workers,
                *measure(plan, workers, options.seconds, options.recorded),
            ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[250, 1000])
    parser.add_argument("--seconds", type=float, default=40, help="measured, after half as many to settle")
    parser.add_argument("--recorded", type=int, default=4, help="real reports to replay in turn")
    options = parser.parse_args()
    header = ["Algorithm", "Problem", "Simulated workers", "Batch, s", "Exchanges/s", "Report, KiB"]
    with embedded_ray(STAND_INS + 1):
        print_table([*header, "Queen's ms per exchange", "Queen busy, %", "Workers wait, %"], rows(options))


if __name__ == "__main__":
    main()
