"""The worker: builds the ants that a task asks for, and reports."""

import hashlib
from collections.abc import Iterator
from time import monotonic, process_time
from typing import Any

from colony.exchange.messages import Report, Task
from colony.framework.search import Ants, Search, Sliced, finish
from colony.framework.tally import Clock, Tally
from colony.job.plan import Plan
from colony.sharing.sides import Context, Payload, Seat

_GRACE = 0.1
"""How long a task may overrun to finish its ant before the worker reports without it."""


def generation_key(seed: int, generation: int) -> int:
    """The key from which a generation's ants derive their random streams."""
    digest = hashlib.blake2b(f"{seed},{generation}".encode(), digest_size=8).digest()
    return int.from_bytes(digest) >> 1


class Worker:
    def __init__(
        self,
        plan: Plan,
        search: Search,
        clock: Clock = monotonic,
        cpu_clock: Clock = process_time,
        alone: bool = False,
    ) -> None:
        """With `alone`, its search is the queen's too."""
        self._search: Any = search
        self._side = plan.sharing(search, alone).worker(search, Context())
        self._clock, self._cpu_clock, self._initial = clock, cpu_clock, plan.initial
        self._isolated, self._started = plan.setup.isolated and not alone, False
        self._seed, self._goal = plan.setup.seed, plan.goal
        self._steps: Iterator[None] = iter(())
        self._tally = Tally()
        self._built: Ants | None = None
        self._changes: Payload | None = None
        self._generations = 0
        self._due = 0.0
        self._idle_since: float | None = None

    def node_bytes(self, workers: int) -> int:
        return self._side.node_bytes(workers)

    def take_seat(self, seat: Seat) -> None:
        """Before the first task."""
        self._side.context.seat = seat

    def work(self, task: Task) -> Report:
        return finish(self.work_in_slices(task))

    def work_in_slices(self, task: Task) -> Sliced[Report]:
        started, cpu_started = self._clock(), self._cpu_clock()
        if task.kind != "continue":
            self._tally = Tally(task.to_beat, self._goal, self._clock)
            self._tally.best_ant = task.tie_ant
            self._prepare_search(task)
            self._steps = self._build(task) if task.kind == "build" else self._advance(task)
        tally = self._tally
        tally.start_lap()
        if self._idle_since is not None:
            tally.seconds["waiting"] += started - self._idle_since
        self._due = started + min(task.seconds, task.deadline)
        pause = started + min(task.seconds + _GRACE, task.deadline)
        to_beat, done = tally.to_beat, True
        for _ in self._steps:
            if self._clock() >= pause or tally.to_beat <= self._goal < to_beat:
                done = False
                break
            yield
        report = Report(
            task=task.number,
            worker=task.worker,
            done=done,
            ants=tally.ants,
            generations=self._generations,
            counters=dict(tally.counters),
            seconds=dict(tally.seconds),
            cpu_seconds=self._cpu_clock() - cpu_started,
            cost=tally.to_beat,
            best=tally.best,
            best_ant=tally.best_ant,
            built=self._built,
            changes=self._changes,
        )
        # Ants, generations and counters run on to the end of the task; the rest is handed in now.
        tally.seconds.clear()
        self._built = self._changes = None
        self._idle_since = self._clock()
        return report

    def _prepare_search(self, task: Task) -> None:
        search, context = self._search, self._side.context
        if self._isolated and not self._started:
            search.seed = generation_key(self._seed, task.generation)
            search.start(self._initial)
        self._started, context.workers, context.worker = True, task.workers, task.worker
        if task.shared is not None:
            self._side.absorb(task.shared)
        self._tally.lap("update")

    def _build(self, task: Task) -> Iterator[None]:
        key = generation_key(self._seed, task.generation)
        self._generations = 0
        self._built = yield from self._search.build(key, task.first, task.count, self._tally)

    def _advance(self, task: Task) -> Iterator[None]:
        tally, search = self._tally, self._search
        self._generations = 0
        while True:
            key = generation_key(self._seed, task.generation + self._generations)
            self._generations += 1
            yield from self._side.advance(key, task.count - tally.ants, tally)
            over = tally.ants >= task.count or tally.to_beat <= self._goal or self._clock() >= self._due
            if over or self._side.ends_batch(tally.counters):
                break
        self._changes = self._side.take_changes()
        if self._isolated and tally.wants(search.merged_cost()):  # The queen cannot see this copy.
            tally.offer(search.merged_cost(), search.merged_solution())
        tally.lap("update")
