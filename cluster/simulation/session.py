"""One simulated search: a queue of messages in the order of their arrival."""

import heapq
import itertools
import math
import pickle
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field, replace
from time import monotonic
from typing import Any

import numpy as np

from cluster.simulation.clock import VirtualClock
from cluster.simulation.model import ClusterModel
from colony.errors import RunError
from colony.exchange.coordinator import Coordinator
from colony.exchange.ledger import Checkpoint
from colony.exchange.messages import Report, Task
from colony.exchange.pacing import USUAL_BATCH, Pacing, relay_group
from colony.exchange.queen import Queen, QueenStatus
from colony.exchange.relay import Relay
from colony.exchange.worker import Worker
from colony.framework.search import Search, Sliced
from colony.job.plan import Plan
from colony.result import Progress
from colony.sharing.sides import SEATS, Seat

_POLL_SECONDS = 0.1


@dataclass(eq=False)
class _Process:
    """A simulated queen, relay or worker."""

    role: Any
    clock: VirtualClock
    node: int
    parent: "_Process | None" = None
    members: dict[int, "_Process"] = field(default_factory=dict)
    busy_seconds: float = 0.0
    heard: dict[int, float] = field(default_factory=dict)
    """For each member, the time up to which its workers' findings have arrived."""
    knows_until: float = 0.0
    """The time up to which all workers' findings have reached this one."""
    slices: Sliced[bytes] | None = None
    """The rest of a batch that a worker has begun."""


@dataclass(order=True)
class _Message:
    arrives: float
    number: int
    to: _Process = field(compare=False)
    data: bytes = field(compare=False)
    """Pickled, as on Ray, so that no two processes share an array."""
    news_until: float = field(compare=False)


class SimulatedSession:
    def __init__(
        self,
        plan: Plan,
        checkpoint: Checkpoint,
        search: Search,
        workers: int,
        model: ClusterModel,
        cores: int,
        new_worker: Callable[[VirtualClock], Any] | None = None,
        alone: bool = False,
    ) -> None:
        """`search` is the queen's. With `alone`, the one worker uses it too, and messages are free.

        `new_worker` makes stand-ins for the workers, as when recorded traffic is replayed.
        """

        def real_worker(clock: VirtualClock) -> Worker:
            return Worker(plan, search if alone else plan.new_search(), clock, clock, alone)

        self._alone, self._stated = alone, model
        self._model = model.model_copy(update={"service": 0, "latency": 0}) if alone else model
        pacing = Pacing() if alone else Pacing(USUAL_BATCH, model.service)
        clock = VirtualClock()
        self._queen = Queen(plan, search, checkpoint, pacing, clock, alone)
        self._root = _Process(self._queen, clock, node=0)
        self._queen.expect(workers)
        self._relays: list[_Process] = []
        crew: list[Worker] = []
        group = 0 if alone else relay_group(workers, plan.workers_per_relay, plan.synchronous)
        for number in range(workers):
            node = number // model.workers_per_node
            if group and number % group == 0:
                clock, name = VirtualClock(), workers + len(self._relays)
                relay = Relay(name, plan, plan.new_search(), pacing, clock)
                self._relays.append(_Process(relay, clock, node))
                _attach(self._root, name, self._relays[-1], min(group, workers - number))
            clock = VirtualClock(model.slowdown)
            crew.append((new_worker or real_worker)(clock))
            _attach(self._relays[-1] if group else self._root, number, _Process(crew[-1], clock, node))
        self._queue: list[_Message] = []
        self._numbers = itertools.count()
        self._in_slices = new_worker is None and _seat(crew, model.workers_per_node)
        """Workers that share memory take turns, a slice at a time, in the order of their clocks."""
        self._threads = ThreadPoolExecutor(cores) if cores > 1 and not self._in_slices else None
        self._running: dict[Future[bytes], _Process] = {}
        self._news_ages = _Ages()
        self._serve(self._root, 0.0, None)

    def poll(self, full: bool) -> QueenStatus:
        until = monotonic() + _POLL_SECONDS
        while self._queen.stop_rule is None and monotonic() < until:
            if self._running and not self._next_is_certain():
                self._collect_batches()
            elif self._queue:
                self._deliver(heapq.heappop(self._queue))
            else:
                break
        status = self._queen.status(full)
        if status.stop_rule is None and not (self._queue or self._running):
            raise RunError("the simulation has no message left, and no stop rule holds")
        return replace(status, progress=self._marked(status.progress))

    def checkpoint(self) -> Checkpoint:
        checkpoint = self._queen.checkpoint()
        return replace(checkpoint, progress=self._marked(checkpoint.progress))

    def close(self) -> None:
        if self._threads:
            self._threads.shutdown(cancel_futures=True)

    def _next_is_certain(self) -> bool:
        """Whether no batch that is still being computed can end before the next message arrives."""
        return bool(self._queue) and all(
            each.clock.last >= self._queue[0].arrives for each in self._running.values()
        )

    def _collect_batches(self) -> None:
        for batch in wait(self._running, 0.002, FIRST_COMPLETED).done:
            self._send_report(self._running.pop(batch), batch.result())

    def _deliver(self, message: _Message) -> None:
        process = message.to
        if process.members:
            self._serve(process, message.arrives, message)
            return
        if process.slices:
            self._work_a_slice(process, message)
            return
        self._news_ages.add(message.arrives, process.knows_until)
        process.knows_until, process.clock.last = message.news_until, message.arrives
        if self._in_slices:
            process.slices = _work_in_slices(process.role, message.data)
            self._work_a_slice(process, message)
        elif self._threads:
            self._running[self._threads.submit(_work, process, message)] = process
        else:
            self._send_report(process, _work(process, message))

    def _work_a_slice(self, worker: _Process, message: _Message) -> None:
        """A slice uses the node's memory at its start. The message comes again at its end."""
        assert worker.slices is not None
        worker.clock.start(message.arrives)
        try:
            next(worker.slices)
        except StopIteration as end:
            worker.clock.stop()
            worker.slices = None
            self._send_report(worker, end.value)
        else:
            message.arrives = worker.clock.stop()
            heapq.heappush(self._queue, message)

    def _send_report(self, worker: _Process, data: bytes) -> None:
        assert worker.parent is not None
        self._post(worker, worker.parent, data, worker.clock.last)

    def _serve(self, process: _Process, now: float, message: _Message | None) -> None:
        """The queen or a relay handles one message at a time. Half of `service` is for each direction."""
        role: Coordinator = process.role
        process.clock.start(now)
        began = process.clock.last
        if message is not None:
            self._transfer(process, message.data)
            content = pickle.loads(message.data)
            if isinstance(content, Report):
                process.heard[content.worker] = message.news_until
                role.receive(content)
            else:
                process.knows_until = message.news_until
                process.role.accept(content)
        heard = min(process.heard.values())
        tasks = role.deal()
        for task in tasks:
            self._send(
                process, process.members[task.worker], task, process.knows_until if process.parent else heard
            )
        if process.parent and (report := process.role.report()):
            self._send(process, process.parent, report, heard)
        seconds = process.clock.stop() - began
        process.busy_seconds += seconds
        if not self._alone:
            role.exchange_seconds += 0.02 * (seconds / max(1, len(tasks)) - role.exchange_seconds)

    def _send(self, sender: _Process, to: _Process, content: Task | Report, news_until: float) -> None:
        data = pickle.dumps(content, protocol=5)
        self._transfer(sender, data)
        sender.clock()
        self._post(sender, to, data, news_until)

    def _transfer(self, process: _Process, data: bytes) -> None:
        if not self._alone:
            process.clock.spend(self._model.service / 2 + len(data) / self._model.bandwidth)

    def _post(self, sender: _Process, to: _Process, data: bytes, news_until: float) -> None:
        delay = self._model.latency + self._model.network_latency * (sender.node != to.node)
        heapq.heappush(
            self._queue, _Message(sender.clock.last + delay, next(self._numbers), to, data, news_until)
        )

    def _marked(self, progress: Progress) -> Progress:
        elapsed = self._root.clock.last or math.inf
        simulation = {
            "cluster": self._stated.model_dump(),
            "queen_busy": self._root.busy_seconds / elapsed,
            "relay_busy": max(
                (relay.busy_seconds / (relay.clock.last or math.inf) for relay in self._relays), default=None
            ),
            **self._news_ages.figures(),
        }
        return progress.model_copy(update={"simulated": True, "simulation": simulation})


class _Ages:
    """The age of a worker's oldest news at the moment before it hears more, when that age is greatest."""

    def __init__(self) -> None:
        self._count, self._total, self._most = 0, 0.0, 0.0

    def add(self, now: float, knew_until: float) -> None:
        self._count, self._total = self._count + 1, self._total + now - knew_until
        self._most = max(self._most, now - knew_until)

    def figures(self) -> dict[str, float]:
        return {"mean_news_age": self._total / max(1, self._count), "most_news_age": self._most}


def _attach(parent: _Process, number: int, member: _Process, group: int = 0) -> None:
    member.parent, parent.members[number], parent.heard[number] = parent, member, 0.0
    parent.role.join(number, group)


def _seat(workers: list[Worker], per_node: int) -> bool:
    """Give each node its memory. False if the search has no use for any."""
    if size := workers[0].node_bytes(len(workers)):
        for rank, worker in enumerate(workers):
            if (number := rank % per_node % SEATS) == 0:
                memory = np.zeros(size, np.uint8)
                count = min(SEATS, per_node - rank % per_node, len(workers) - rank)
            worker.take_seat(Seat(memory, number, count, rank))
    return size > 0


def _work_in_slices(worker: Worker, data: bytes) -> Sliced[bytes]:
    return pickle.dumps((yield from worker.work_in_slices(pickle.loads(data))), protocol=5)


def _work(process: _Process, message: _Message) -> bytes:
    process.clock.start(message.arrives)
    data = pickle.dumps(process.role.work(pickle.loads(message.data)), protocol=5)
    process.clock.stop()
    return data
