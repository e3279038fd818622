"""The real queen actor under the replayed traffic of many workers. The workers are SIMULATED.

Real workers' reports are recorded first. A few actors then stand in for the workers: they take the queen's
real tasks through Ray, and answer each with a recorded report when its batch is over.
The same reports are then replayed on the simulated cluster, without relays, which checks the simulator.
"""

import argparse
import asyncio
import itertools
import pickle
import time
from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import Any

import ray

from benchmarks.common import print_table
from benchmarks.replay import PACING, Replay, plan_for, record, simulate
from cluster.engine.actors import QueenActor, QueenReply, pack
from cluster.engine.embedded import EmbeddedHead
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Report
from colony.job.plan import Plan
from colony.result import Progress

STAND_INS = 4


class StandIn:
    def __init__(self, reports: list[Report]) -> None:
        self._replay = Replay(reports)
        self._queen: Any = None

    @ray.method(num_returns=0)
    async def serve(self, queen_id: int, queen: Any) -> None:
        self._queen = queen

    @ray.method(num_returns=0)
    async def work(self, queen_id: int, packed: bytes) -> None:
        report, batch = self._replay.answer(pickle.loads(packed), time.monotonic())
        asyncio.get_running_loop().call_later(batch, self._send, queen_id, report)

    def _send(self, queen_id: int, report: Report) -> None:
        self._queen.receive.remote(queen_id, pack(report))


def measure(plan: Plan, reports: list[Report], workers: int, seconds: float) -> list[object]:
    queen: Any = ray.remote(QueenActor).options(num_cpus=0, enable_task_events=False).remote()
    stand_ins: list[Any] = [
        ray.remote(StandIn).options(num_cpus=0, enable_task_events=False).remote(reports)
        for _ in range(STAND_INS)
    ]
    if failure := ray.get(queen.prepare.remote(1, SharedPlan.of(plan), pack(Checkpoint()), PACING)):
        raise SystemExit(failure.cause)
    ray.get([stand_in.__ray_ready__.remote() for stand_in in stand_ins])
    queen.expect.remote(workers)
    queen.join.remote({worker: stand_ins[worker % STAND_INS] for worker in range(workers)})
    first, last = watch(queen, seconds / 2), watch(queen, seconds)
    for actor in (queen, *stand_ins):
        ray.kill(actor)
    return figures(workers, first.status.progress, last.status.progress, last.cpu_seconds - first.cpu_seconds)


def measure_simulated(plan: Plan, reports: list[Report], workers: int, seconds: float) -> list[object]:
    progress = simulate(replace(plan, workers_per_relay=0), reports, workers, 10 * seconds)
    assert progress.simulation is not None
    busy_seconds = progress.simulation["queen_busy"] * progress.search_seconds
    return figures(workers, Progress(), progress, busy_seconds)


def figures(workers: int, before: Progress, after: Progress, busy_seconds: float) -> list[object]:
    elapsed, exchanges = after.search_seconds - before.search_seconds, after.exchanges - before.exchanges
    waiting = after.phase_seconds["waiting"] - before.phase_seconds.get("waiting", 0)
    return [
        workers * elapsed / exchanges,
        1000 * busy_seconds / exchanges,
        100 * busy_seconds / elapsed,
        100 * waiting / (workers * elapsed),
    ]


def watch(queen: Any, seconds: float) -> QueenReply:
    """Poll as a driver does, since that is part of her load."""
    end = time.monotonic() + seconds
    for poll in itertools.count():
        reply = ray.get(queen.poll.remote(poll % 5 == 0))
        if not isinstance(reply, QueenReply):
            raise SystemExit(reply.cause)
        if time.monotonic() > end:
            break
        time.sleep(0.2)
    return reply


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    for algorithm, source in (("mdraco", "costas:24"), ("cas", "tai100b")):
        plan = plan_for(source, algorithm)
        for workers in options.workers:
            names, reports = [algorithm, source, workers], record(plan, workers, options.recorded)
            yield [*names, "on Ray", *measure(plan, reports, workers, options.seconds)]
            yield [*names, "simulated", *measure_simulated(plan, reports, workers, options.seconds)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--workers", type=int, nargs="+", default=[250])
    parser.add_argument("--seconds", type=float, default=10, help="measured, after half as many to settle")
    parser.add_argument("--recorded", type=int, default=3, help="real reports to replay in turn")
    options = parser.parse_args()
    header = ["Algorithm", "Problem", "Simulated workers", "Queen", "Batch, s", "Queen's ms per exchange"]
    with closing(EmbeddedHead(STAND_INS + 1)) as head, head.joined():
        print_table([*header, "Queen busy, %", "Workers wait, %"], rows(options))


if __name__ == "__main__":
    main()
