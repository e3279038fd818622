"""The queen and the worker as Ray actors. Each pushes its messages to the other, so neither blocks.

An actor outlasts a search. Each start of a queen is an `epoch`. Every message names its own, and one
from another epoch is dropped.
"""

import os
import pickle
import signal
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import monotonic, process_time
from typing import Any

import ray

from cluster.engine.failure import Failure
from cluster.engine.metrics import Metrics
from cluster.engine.shared_plan import SharedPlan
from cluster.garbage import collect_seldom
from colony.exchange.ledger import Checkpoint
from colony.exchange.queen import Lateness, Pacing, Queen, QueenStatus
from colony.exchange.worker import Worker

_EXCHANGES_PER_MEASURE = 100


@dataclass(frozen=True)
class QueenReply:
    status: QueenStatus
    late: dict[int, Lateness]
    cpu_seconds: float
    """Of the queen's whole process, Ray's messaging included."""


class WorkerActor:
    def __init__(self, niceness: int = 0) -> None:
        os.nice(niceness)
        collect_seldom()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        self._epoch = 0
        self._worker: Worker | None = None
        self._queen: Any = None
        self._failure: Failure | None = None

    def prepare(self, epoch: int, shared_plan: SharedPlan) -> float | Failure:
        """Returns how long it took."""
        started = monotonic()
        self._epoch, self._worker, self._failure = epoch, None, None
        try:
            self._worker = Worker(*shared_plan.load())
        except Exception as error:
            return Failure.of(error)
        return monotonic() - started

    @ray.method(num_returns=0)
    def serve(self, epoch: int, queen: Any) -> None:
        if epoch == self._epoch:
            self._queen = queen

    @ray.method(num_returns=0)
    def work(self, epoch: int, task: bytes) -> None:
        if epoch == self._epoch and self._worker is not None:
            try:
                report = self._worker.work(pickle.loads(task))
                self._queen.receive.remote(epoch, pack(report))
            except Exception as error:
                self._failure = Failure.of(error)

    def failure(self) -> Failure | None:
        return self._failure


class QueenActor:
    def __init__(self) -> None:
        collect_seldom()
        self._epoch = 0
        self._queen: Queen
        self._workers: dict[int, Any] = {}
        self._failure: Failure | None = None
        self._metrics = Metrics()
        self._measured = (0.0, 0)

    def prepare(
        self, epoch: int, shared_plan: SharedPlan, checkpoint: bytes, pacing: Pacing
    ) -> Failure | None:
        self._epoch, self._workers, self._failure = epoch, {}, None
        with self._noting_failure():
            self._queen = Queen(*shared_plan.load(), pickle.loads(checkpoint), pacing)
            self._measured = process_time(), self._queen.ledger.totals.exchanges
        return self._failure

    @ray.method(num_returns=0)
    def join(self, workers: dict[int, Any]) -> None:
        with self._noting_failure():
            myself = ray.get_runtime_context().current_actor
            for number, worker in workers.items():
                worker.serve.remote(self._epoch, myself)
                self._workers[number] = worker
                self._queen.join(number)
            self._deal()

    @ray.method(num_returns=0)
    def leave(self, number: int) -> None:
        with self._noting_failure():
            self._workers.pop(number, None)
            self._queen.leave(number)
            self._deal()

    @ray.method(num_returns=0)
    def receive(self, epoch: int, report: bytes) -> None:
        if epoch == self._epoch and self._failure is None:
            with self._noting_failure():
                self._queen.receive(pickle.loads(report))
                self._deal()

    def poll(self, full: bool, hang_seconds: float) -> QueenReply | Failure:
        if self._failure is None:
            with self._noting_failure():
                status = self._queen.status(full)
                self._metrics.record(status.progress)
                self._measure_exchanges(status.progress.exchanges)
                return QueenReply(status, self._queen.lateness(hang_seconds), process_time())
        assert self._failure is not None
        return self._failure

    def checkpoint(self) -> bytes | None:
        if self._failure is None:  # After an exception her state may be half changed.
            with self._noting_failure():
                checkpoint: Checkpoint = self._queen.checkpoint()
                return pack(checkpoint)
        return None

    @ray.method(num_returns=0)
    def end_search(self) -> None:
        """End the epoch, so that the workers get no more tasks."""
        self._epoch, self._workers = 0, {}
        self._metrics.rest()

    def _measure_exchanges(self, exchanges: int) -> None:
        """Most of an exchange's cost is Ray's, on threads that the queen cannot time herself."""
        cpu_seconds, before = self._measured
        if exchanges - before >= _EXCHANGES_PER_MEASURE:
            self._queen.exchange_seconds = (process_time() - cpu_seconds) / (exchanges - before)
            self._measured = process_time(), exchanges

    def _deal(self) -> None:
        for task in self._queen.deal():
            self._workers[task.worker].work.remote(self._epoch, pack(task))

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failure = self._failure or Failure.of(error)


def pack(message: object) -> bytes:
    """Ray passes bytes faster than objects, and arrays made from them hold no object-store memory."""
    return pickle.dumps(message, protocol=5)
