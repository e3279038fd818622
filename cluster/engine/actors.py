"""The queen, relays and workers as Ray actors. Each pushes its messages to the others, so none blocks.

An actor outlasts a search. Each start of a queen has a new `queen_id`. Every message carries it, and one
with another is dropped.
"""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from time import monotonic, process_time
from typing import Any

import ray

from cluster.engine.environment import OWN_SESSIONS
from cluster.engine.failure import Failure
from cluster.engine.metrics import Metrics
from cluster.engine.node_memory import Invitation, NodeMemory
from cluster.engine.shared_plan import SharedPlan
from cluster.garbage import collect_now, collect_seldom
from colony.exchange.coordinator import Coordinator
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Lateness
from colony.exchange.pacing import Pacing
from colony.exchange.queen import Queen, QueenStatus
from colony.exchange.relay import Relay
from colony.exchange.worker import Worker

_EXCHANGES_PER_MEASURE = 100
_SILENT_SECONDS = 0.1


@dataclass(frozen=True)
class QueenReply:
    status: QueenStatus
    late: dict[int, Lateness]
    cpu_seconds: float
    """Of the queen's whole process, Ray's messaging included."""


@dataclass(frozen=True)
class Ready:
    """A worker's or a relay's answer to `prepare`."""

    seconds: float
    node: str
    memory: str | None = None
    """For a worker that is yet to `take_seat`: where it holds memory for its node."""
    unshared: str | None = None
    """Why a worker shares no memory, if it would."""


class _Actor:
    def __init__(self) -> None:
        collect_seldom()
        self._queen_id, self._is_used = 0, False
        self._parent: Any = None
        self._failure: Failure | None = None

    @ray.method(num_returns=0)
    def serve(self, queen_id: int, parent: Any) -> None:
        """Report to this queen or relay from now on."""
        if queen_id == self._queen_id:
            self._parent = parent

    def failure(self) -> Failure | None:
        return self._failure

    def _turn_to(self, queen_id: int) -> None:
        """Call it when the last search has been let go."""
        if self._is_used:
            collect_now()
        self._queen_id, self._failure, self._is_used = queen_id, None, True

    def _ready(self, started: float, **sharing: str) -> Ready | Failure:
        node = ray.get_runtime_context().get_node_id()
        return self._failure or Ready(monotonic() - started, node, **sharing)

    @contextmanager
    def _noting_failure(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self._failure = self._failure or Failure.of(error)


class WorkerActor(_Actor):
    def __init__(self, niceness: int = 0) -> None:
        super().__init__()
        os.nice(niceness)
        if os.environ.get(OWN_SESSIONS):
            with suppress(OSError):
                os.setpgid(0, os.getpgid(os.getppid()))  # A group's leader cannot start a session.
                os.setsid()
        signal.pthread_sigmask(signal.SIG_UNBLOCK, {signal.SIGTERM})
        self._worker: Worker | None = None
        self._memory: NodeMemory | None = None
        self._started = 0.0

    def prepare(self, queen_id: int, shared_plan: SharedPlan) -> Ready | Failure:
        self._started, self._worker, self._memory = monotonic(), None, None
        self._turn_to(queen_id)
        with self._noting_failure():
            self._worker = Worker(*shared_plan.load())
            if size := self._worker.node_bytes(shared_plan.workers or sys.maxsize):
                try:
                    self._memory = NodeMemory(f"{shared_plan.name}-{queen_id}", size)
                except OSError as error:
                    return self._ready(self._started, unshared=str(error))
                return self._ready(self._started, memory=self._memory.path)
        return self._ready(self._started)

    def take_seat(self, invitation: Invitation) -> Ready | Failure:
        assert self._worker is not None and self._memory is not None
        try:
            self._worker.take_seat(self._memory.seat(invitation))
        except OSError as error:
            self._memory = None
            return self._ready(self._started, unshared=str(error))
        return self._ready(self._started)

    @ray.method(num_returns=0)
    def work(self, queen_id: int, task: bytes) -> None:
        if queen_id == self._queen_id and self._worker is not None:
            with self._noting_failure():
                self._parent.receive.remote(queen_id, pack(self._worker.work(pickle.loads(task))))


class _CoordinatorActor(_Actor):
    """Carries the messages between the queen, or a relay, and its members."""

    def __init__(self) -> None:
        super().__init__()
        self._role: Any = None
        self._members: dict[int, Any] = {}
        self._exchanges = 0
        self._measured_at = 0.0

    @ray.method(num_returns=0)
    def join(self, members: dict[int, Any], groups: dict[int, int] | None = None) -> None:
        """`groups` gives the number of workers behind each member that is a relay."""
        with self._noting_failure():
            myself = ray.get_runtime_context().current_actor
            for number, member in members.items():
                member.serve.remote(self._queen_id, myself)
                self._members[number] = member
                self._role.join(number, (groups or {}).get(number, 0))
            self._send()

    @ray.method(num_returns=0)
    def leave(self, number: int) -> None:
        with self._noting_failure():
            self._members.pop(number, None)
            self._role.leave(number)
            self._send()

    @ray.method(num_returns=0)
    def receive(self, queen_id: int, report: bytes) -> None:
        if queen_id == self._queen_id and self._failure is None:
            with self._noting_failure():
                self._role.receive(pickle.loads(report))
                self._send()
                self._measure_exchanges()

    def _begin(self, role: Coordinator) -> None:
        self._role, self._exchanges, self._measured_at = role, 0, process_time()

    def _send(self) -> None:
        for task in self._role.deal():
            self._members[task.worker].work.remote(self._queen_id, pack(task))

    def _measure_exchanges(self) -> None:
        """Most of an exchange's cost is Ray's, on threads that the coordinator cannot time itself."""
        self._exchanges += 1
        if self._exchanges == _EXCHANGES_PER_MEASURE:
            self._role.exchange_seconds = (process_time() - self._measured_at) / self._exchanges
            self._exchanges, self._measured_at = 0, process_time()


class RelayActor(_CoordinatorActor):
    """It lasts as long as its queen."""

    def __init__(self) -> None:
        super().__init__()
        self._active_at = monotonic()

    def prepare(self, queen_id: int, number: int, shared_plan: SharedPlan, pacing: Pacing) -> Ready | Failure:
        started, self._queen_id = monotonic(), queen_id
        with self._noting_failure():
            self._begin(Relay(number, *shared_plan.load(), pacing))
            myself = ray.get_runtime_context().current_actor
            threading.Thread(target=self._keep_awake, args=[myself], daemon=True).start()
        return self._ready(started)

    @ray.method(num_returns=0)
    def work(self, queen_id: int, task: bytes | None) -> None:
        """With no task, it only sends what is due."""
        if queen_id == self._queen_id and self._failure is None:
            with self._noting_failure():
                if task is not None:
                    self._role.accept(pickle.loads(task))
                self._send()

    def _send(self) -> None:
        super()._send()
        self._active_at = monotonic()
        if report := self._role.report():
            self._parent.receive.remote(self._queen_id, pack(report))

    def _keep_awake(self, myself: Any) -> None:
        """A relay must report even if all its workers are silent, or it would be blamed for them."""
        while self._failure is None:
            time.sleep(_SILENT_SECONDS)
            if monotonic() - self._active_at > _SILENT_SECONDS:
                myself.work.remote(self._queen_id, None)


class QueenActor(_CoordinatorActor):
    def __init__(self) -> None:
        super().__init__()
        self._metrics = Metrics()
        self._new_queen: Any = None

    def prepare(
        self, queen_id: int, shared_plan: SharedPlan, checkpoint: bytes, pacing: Pacing
    ) -> Failure | None:
        self._members, self._role, self._new_queen = {}, None, None
        self._turn_to(queen_id)
        with self._noting_failure():
            self._new_queen = partial(Queen, *shared_plan.load(), pacing=pacing)
        return self.take_over(checkpoint)

    def take_over(self, checkpoint: bytes) -> Failure | None:
        if self._failure is None:
            with self._noting_failure():
                self._begin(self._new_queen(pickle.loads(checkpoint)))
        return self._failure

    @ray.method(num_returns=0)
    def expect(self, workers: int) -> None:
        with self._noting_failure():
            self._role.expect(workers)

    def poll(self, full: bool) -> QueenReply | Failure:
        if self._failure is None:
            with self._noting_failure():
                status = self._role.status(full)
                self._metrics.record(status.progress)
                return QueenReply(status, self._role.lateness(), process_time())
        assert self._failure is not None
        return self._failure

    def checkpoint(self) -> bytes | None:
        if self._failure is None:  # After an exception her state may be half changed.
            with self._noting_failure():
                checkpoint: Checkpoint = self._role.checkpoint()
                return pack(checkpoint)
        return None

    @ray.method(num_returns=0)
    def end_search(self) -> None:
        """The workers get no more tasks."""
        self._queen_id, self._members = 0, {}
        self._metrics.rest()


def pack(message: object) -> bytes:
    """Ray passes bytes faster than objects, and arrays made from them hold no object-store memory."""
    return pickle.dumps(message, protocol=5)
