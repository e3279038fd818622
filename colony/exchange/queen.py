"""The queen: owns what is shared, hands out tasks, takes in reports and applies the stop rules."""

import math
from dataclasses import dataclass
from time import monotonic, perf_counter

from colony.exchange.generation import Generation
from colony.exchange.ledger import Best, Checkpoint, Ledger, add_to
from colony.exchange.messages import Report, Task
from colony.exchange.worker_state import WorkerState
from colony.framework.search import Search
from colony.job.plan import Plan
from colony.result import Fault, Progress

_LAST_REPORTS = 0.25
"""How long past the time limit the queen waits for reports that are on their way."""
_STREAMS_PER_TASK = 2**32
_NO_QUOTA = 2**40


@dataclass(frozen=True)
class Pacing:
    """How long workers work between exchanges."""

    shortest_batch: float = 0.1
    message_seconds: float = 0.0
    """What the engine's messaging costs the queen per exchange."""
    load: float = 0.3
    """Batches lengthen until the queen is busy no more than this share of the time."""


@dataclass(frozen=True)
class QueenStatus:
    """What the queen tells the driver at each poll."""

    progress: Progress
    best: Best | None
    """Only if it changed since the last status."""
    faults: list[Fault]
    started: bool
    stop_rule: str | None


@dataclass(frozen=True)
class Lateness:
    seconds: float
    ants: int
    """How many the worker has reported since it joined."""


class Queen:
    def __init__(
        self,
        plan: Plan,
        search: Search,
        checkpoint: Checkpoint,
        pacing: Pacing | None = None,
        *,
        alone: bool = False,
    ) -> None:
        """A queen who is `alone` has one worker, which uses her own `search`."""
        self.ledger = Ledger(plan.problem, checkpoint)
        self.stop_rule: str | None = None
        self.exchange_seconds = 0.0
        """What an exchange costs her in all, if the engine measures it."""
        self._plan, self._search, self._alone = plan, search, alone
        self._pacing = pacing or Pacing()
        self._sync, self._goal = plan.setup.mode == "sync", plan.goal
        self._stream = checkpoint.generation
        self._workers: dict[int, WorkerState] = {}
        self._idle: dict[int, None] = {}
        self._messages = self._assigned = 0
        self._service_seconds = 0.0
        self._reported: Best | None = None
        self._generation = self._open(checkpoint)
        self._remembered: Best | None = None
        self._to_beat = self.ledger.cost
        self._apply_stop_rules()

    def join(self, worker: int) -> None:
        self.leave(worker)
        self._workers[worker] = WorkerState()
        self._idle[worker] = None

    def leave(self, worker: int) -> None:
        """Forget a worker. Its unfinished work is dealt again."""
        state = self._workers.pop(worker, None)
        self._idle.pop(worker, None)
        if state is not None and state.task is not None:
            if self._sync:
                self._generation.take_back(state.task.first, state.task.count)
            self._release(state)

    def lateness(self, tolerance: float) -> dict[int, Lateness]:
        """The workers whose report is more than `tolerance` seconds late."""
        now = monotonic()
        return {
            worker: Lateness(now - state.due, state.load.ants)
            for worker, state in self._workers.items()
            if state.awaited and now - state.due > tolerance
        }

    def batch_seconds(self) -> float:
        exchange = max(self.exchange_seconds, self._pacing.message_seconds + self._service_seconds)
        return max(self._pacing.shortest_batch, len(self._workers) * exchange / self._pacing.load)

    def deal(self) -> list[Task]:
        """Tasks for the workers that have none. Call it after `join`, `leave` and `receive`."""
        started, tasks = perf_counter(), []
        if self.stop_rule is None and self._idle:
            self.ledger.start_clock()
            if self._seconds_left() > 0:
                tasks = self._tasks_for_the_idle()
        self._charge(started)
        return tasks

    def receive(self, report: Report) -> None:
        """Take in a report. One that is repeated, or comes from a worker that left, is not counted."""
        if self.stop_rule is not None:
            return
        started, state = perf_counter(), self._workers.get(report.worker)
        if state is None or state.task is None or state.awaited != report.task:
            if report.best is not None and not self._sync:
                self.ledger.consider(report.cost, report.best)
            return
        task = state.task
        self._count(state, report)
        if report.best is not None:
            rank = (task.generation, report.best_ant) if self._sync else None
            self.ledger.consider(report.cost, report.best, rank)
        state.awaited = None
        self._idle[report.worker] = None
        if report.done:
            self._release(state)
        if report.arrays is not None:
            if self._sync:
                self._collect(task, report)
            else:
                self._search.merge(report.worker, report.arrays)
        self._apply_stop_rules()
        self._service_seconds *= 0.98
        self._charge(started)

    def status(self, full: bool = False) -> QueenStatus:
        """`full` adds what takes time to gather: entropy, the workers' loads, the algorithm's details."""
        self._apply_stop_rules()
        best = None if self.ledger.best is self._reported else self.ledger.best
        faults, self._reported = list(self.ledger.faults), self.ledger.best
        self.ledger.faults.clear()
        progress = self._progress(full or self.stop_rule is not None)
        started = self.ledger.running or self.stop_rule is not None
        return QueenStatus(progress, best, faults, started, self.stop_rule)

    def checkpoint(self) -> Checkpoint:
        state, chunks = self._search.snapshot(), dict(self._generation.chunks)
        return Checkpoint(
            self._progress(True), self.ledger.best, self._stream, state, chunks, self._search.revision
        )

    def _open(self, checkpoint: Checkpoint) -> Generation:
        """Start or resume the search, and return the synchronous generation that is under way."""
        search, initial, chunks = self._search, self._plan.initial, {}
        best = None if checkpoint.best is None else checkpoint.best.solution
        if checkpoint.state is None:
            search.start(initial)
            if initial is not None:
                self.ledger.consider(-math.inf, initial)
        elif not search.resume(checkpoint.state, checkpoint.revision, best):
            message = (
                "The checkpoint does not fit the algorithm, so the search goes on from the best solution."
            )
            self.ledger.note_fault("state_dropped", message)
        elif checkpoint.revision == search.revision:
            chunks = checkpoint.chunks
        return Generation(search.generation_size, chunks)

    def _progress(self, full: bool) -> Progress:
        progress, best = self.ledger.progress(), self.ledger.best
        if best is not None and best is not self._remembered:
            self._search.remember(best.solution, best.cost)
            self._remembered = best
        progress.workers = len(self._workers)
        progress.entropy, progress.details, progress.worker_loads = None, {}, []
        if full:
            progress.entropy, progress.details = self._search.entropy(), self._search.details()
            progress.worker_loads = [state.load.model_copy() for state in self._workers.values()]
        return progress

    def _tasks_for_the_idle(self) -> list[Task]:
        tasks, work_left = [], True
        for worker in list(self._idle):
            if work_left or self._workers[worker].task is not None:
                if task := self._task_for(worker):
                    tasks.append(task)
                else:
                    work_left = False
        return tasks

    def _task_for(self, worker: int) -> Task | None:
        state = self._workers[worker]
        self._messages += 1
        # Uneven batches keep workers that started together from reporting together.
        seconds = self.batch_seconds() * (0.9 + 0.2 * (self._messages * 0.618 % 1))
        task = Task(self._messages, worker, "continue", seconds, self._seconds_left(), self.ledger.cost)
        if state.task is None:
            if not (self._assign_chunk(task, state) if self._sync else self._assign_batch(task)):
                return None
            if not self._alone and (not self._sync or state.generation != self._stream):
                task.shared = self._search.share(worker, state.version)
                state.version, state.generation = self._search.version, self._stream
            state.task = task
            self._assigned += task.count
        state.awaited, state.due = task.number, monotonic() + seconds
        del self._idle[worker]
        return task

    def _assign_chunk(self, task: Task, state: WorkerState) -> bool:
        most = 1  # Until its pace is known.
        if state.pace:
            paces = [other.pace or state.pace for other in self._workers.values()]
            most = self._generation.chunk_size(state.pace, paces, state.generation != self._stream)
            # A chunk that ends within a batch is all that a stop or a fault can lose.
            most = min(most, max(1, int(task.seconds * state.pace)))
        ants = self._generation.deal(min(most, self._ants_left()))
        task.kind, task.to_beat = "build", self._to_beat
        task.generation, task.first, task.count = self._stream, ants.start, len(ants)
        return bool(ants)

    def _assign_batch(self, task: Task) -> bool:
        task.kind, task.generation = "advance", self._stream
        task.count = _NO_QUOTA
        if self._plan.limits.ants is not None:
            task.count = min(_NO_QUOTA, -(-self._ants_left() // len(self._idle)))
        if task.count and not self._alone:
            self._stream += _STREAMS_PER_TASK
        return task.count > 0

    def _count(self, state: WorkerState, report: Report) -> None:
        totals, waiting = self.ledger.totals, report.seconds.get("waiting", 0.0)
        totals.exchanges += 1
        totals.cpu_seconds += report.cpu_seconds
        add_to(totals.phase_seconds, report.seconds)
        state.load.waiting_seconds += waiting
        state.load.busy_seconds += sum(report.seconds.values()) - waiting
        if self._sync and not report.done:
            return  # An unfinished chunk may be dealt again, so it is counted only at its end.
        before, state.counted = state.counted, report
        ants = report.ants - (before.ants if before else 0)
        totals.ants += ants
        state.load.ants += ants
        if self._sync:
            state.measure_pace(ants)
        self._assigned -= ants
        add_to(totals.counters, report.counters)
        if before:
            add_to(totals.counters, {name: -count for name, count in before.counters.items()})
        if self._alone:
            self._stream += report.generations - (before.generations if before else 0)

    def _release(self, state: WorkerState) -> None:
        assert state.task is not None
        self._assigned -= state.task.count - (state.counted.ants if state.counted else 0)
        state.task = state.counted = None

    def _collect(self, task: Task, report: Report) -> None:
        assert report.arrays is not None
        self._generation.collect(task.first, report.arrays)
        if self._generation.complete:
            started = perf_counter()
            self._search.update(self._generation.ants())
            add_to(self.ledger.totals.phase_seconds, {"update": perf_counter() - started})
            self._generation, self._to_beat = Generation(self._search.generation_size), self.ledger.cost
            self._stream += 1

    def _charge(self, started: float) -> None:
        seconds = perf_counter() - started
        self.ledger.totals.queen_seconds += seconds
        self._service_seconds += 0.02 * seconds

    def _seconds_left(self) -> float:
        limit = self._plan.limits.seconds
        return math.inf if limit is None else limit - self.ledger.seconds()

    def _ants_left(self) -> int:
        """Those that are neither built nor promised to a worker."""
        limit = self._plan.limits.ants
        return _NO_QUOTA if limit is None else max(0, limit - self.ledger.totals.ants - self._assigned)

    def _apply_stop_rules(self) -> None:
        if self.stop_rule is None:
            self.stop_rule = self._rule_that_holds()
            if self.stop_rule is not None:
                self.ledger.stop_clock()

    def _rule_that_holds(self) -> str | None:
        ledger, limit, budget = self.ledger, self._plan.limits.ants, None
        all_idle = len(self._idle) == len(self._workers)
        if (
            limit is not None
            and ledger.totals.ants >= limit
            and all(not s.task for s in self._workers.values())
        ):
            budget = "ants"
        elif self._seconds_left() <= (0 if all_idle else -_LAST_REPORTS):
            budget = "time"
        # A synchronous run ends between generations, so that any number of workers ends it alike.
        if budget or not self._sync or not (self._generation.chunks or self._assigned):
            if ledger.cost <= self._goal:
                return "solved" if self._plan.problem.satisfaction and ledger.cost == 0 else "target"
            return budget or self._search.stop_rule(ledger.totals.counters)
        return None
