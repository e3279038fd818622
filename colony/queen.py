"""The queen: owns what is shared, hands out tasks, takes in reports and applies the stop rules."""

import math
from dataclasses import dataclass
from time import monotonic, perf_counter

from colony.algorithms.search import Search
from colony.generation import Generation
from colony.ledger import Best, Checkpoint, Ledger, add_to
from colony.messages import Report, Task
from colony.plan import Plan
from colony.result import Fault, Progress
from colony.seat import Seat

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
class Bulletin:
    """The queen's news for whoever drives the run."""

    progress: Progress
    best: Best | None
    """Only if it changed since the last bulletin."""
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
        self._number = checkpoint.generation
        self._seats: dict[int, Seat] = {}
        self._idle: dict[int, None] = {}
        self._messages = self._promised = 0
        self._service_seconds = 0.0
        self._told: Best | None = None
        if checkpoint.state is None:
            search.start(plan.initial)
            if plan.initial is not None:
                self.ledger.consider(-math.inf, plan.initial)
        else:
            search.restore(checkpoint.state)
        self._generation = Generation(search.generation_size, checkpoint.shares)
        self._remembered: Best | None = None
        self._bar = self.ledger.cost
        self._apply_stop_rules()

    def join(self, worker: int) -> None:
        self.leave(worker)
        self._seats[worker] = Seat()
        self._idle[worker] = None

    def leave(self, worker: int) -> None:
        """Forget a worker. Its unfinished work is dealt again."""
        seat = self._seats.pop(worker, None)
        self._idle.pop(worker, None)
        if seat is not None and seat.task is not None:
            if self._sync:
                self._generation.take_back(seat.task.first, seat.task.count)
            self._release(seat)

    def lateness(self, patience: float) -> dict[int, Lateness]:
        """The workers whose report is more than `patience` seconds late."""
        now = monotonic()
        return {
            worker: Lateness(now - seat.due, seat.load.ants)
            for worker, seat in self._seats.items()
            if seat.awaited and now - seat.due > patience
        }

    def batch_seconds(self) -> float:
        exchange = max(self.exchange_seconds, self._pacing.message_seconds + self._service_seconds)
        return max(self._pacing.shortest_batch, len(self._seats) * exchange / self._pacing.load)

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
        started, seat = perf_counter(), self._seats.get(report.worker)
        if seat is None or seat.task is None or seat.awaited != report.task:
            if report.best is not None and not self._sync:
                self.ledger.consider(report.cost, report.best)
            return
        task = seat.task
        self._count(seat, report)
        if report.best is not None:
            rank = (task.generation, report.best_ant) if self._sync else None
            self.ledger.consider(report.cost, report.best, rank)
        seat.awaited = None
        self._idle[report.worker] = None
        if report.done:
            self._release(seat)
        if report.arrays is not None:
            if self._sync:
                self._collect(task, report)
            else:
                self._search.merge(report.worker, report.arrays)
        self._apply_stop_rules()
        self._service_seconds *= 0.98
        self._charge(started)

    def bulletin(self, full: bool = False) -> Bulletin:
        """`full` adds what takes time to gather: entropy, the workers' loads, the algorithm's details."""
        self._apply_stop_rules()
        best = None if self.ledger.best is self._told else self.ledger.best
        faults, self._told = list(self.ledger.faults), self.ledger.best
        self.ledger.faults.clear()
        progress = self._progress(full or self.stop_rule is not None)
        started = self.ledger.running or self.stop_rule is not None
        return Bulletin(progress, best, faults, started, self.stop_rule)

    def checkpoint(self) -> Checkpoint:
        state, shares = self._search.snapshot(), dict(self._generation.shares)
        return Checkpoint(self._progress(True), self.ledger.best, self._number, state, shares)

    def _progress(self, full: bool) -> Progress:
        progress, best = self.ledger.progress(), self.ledger.best
        if best is not None and best is not self._remembered:
            self._search.remember(best.solution, best.cost)
            self._remembered = best
        progress.workers = len(self._seats)
        progress.entropy, progress.details, progress.worker_loads = None, {}, []
        if full:
            progress.entropy, progress.details = self._search.entropy(), self._search.details()
            progress.worker_loads = [seat.load.model_copy() for seat in self._seats.values()]
        return progress

    def _tasks_for_the_idle(self) -> list[Task]:
        tasks, work_left = [], True
        for worker in list(self._idle):
            if work_left or self._seats[worker].task is not None:
                if task := self._task_for(worker):
                    tasks.append(task)
                else:
                    work_left = False
        return tasks

    def _task_for(self, worker: int) -> Task | None:
        seat = self._seats[worker]
        self._messages += 1
        # Uneven batches keep workers that started together from reporting together.
        seconds = self.batch_seconds() * (0.9 + 0.2 * (self._messages * 0.618 % 1))
        task = Task(self._messages, worker, "continue", seconds, self._seconds_left(), self.ledger.cost)
        if seat.task is None:
            if not (self._assign_share(task, seat) if self._sync else self._assign_batch(task)):
                return None
            if not self._alone and (not self._sync or seat.generation != self._number):
                task.shared = self._search.share(worker, seat.version)
                seat.version, seat.generation = self._search.version, self._number
            seat.task = task
            self._promised += task.count
        seat.awaited, seat.due = task.number, monotonic() + seconds
        del self._idle[worker]
        return task

    def _assign_share(self, task: Task, seat: Seat) -> bool:
        most = 1  # Until its pace is known.
        if seat.pace:
            paces = [other.pace or seat.pace for other in self._seats.values()]
            most = self._generation.share_size(seat.pace, paces, seat.generation != self._number)
            # A share that ends within a batch is all that a stop or a fault can lose.
            most = min(most, max(1, int(task.seconds * seat.pace)))
        ants = self._generation.deal(min(most, self._ants_left()))
        task.kind, task.bar = "build", self._bar
        task.generation, task.first, task.count = self._number, ants.start, len(ants)
        return bool(ants)

    def _assign_batch(self, task: Task) -> bool:
        task.kind, task.generation = "advance", self._number
        task.count = _NO_QUOTA
        if self._plan.limits.ants is not None:
            task.count = min(_NO_QUOTA, -(-self._ants_left() // len(self._idle)))
        if task.count and not self._alone:
            self._number += _STREAMS_PER_TASK
        return task.count > 0

    def _count(self, seat: Seat, report: Report) -> None:
        totals, waiting = self.ledger.totals, report.seconds.get("waiting", 0.0)
        totals.exchanges += 1
        totals.cpu_seconds += report.cpu_seconds
        add_to(totals.phase_seconds, report.seconds)
        seat.load.waiting_seconds += waiting
        seat.load.busy_seconds += sum(report.seconds.values()) - waiting
        if self._sync and not report.done:
            return  # An unfinished share may be dealt again, so it is counted only at its end.
        before, seat.counted = seat.counted, report
        ants = report.ants - (before.ants if before else 0)
        totals.ants += ants
        seat.load.ants += ants
        if self._sync:
            seat.measure_pace(ants)
        self._promised -= ants
        add_to(totals.counters, report.counters)
        if before:
            add_to(totals.counters, {name: -count for name, count in before.counters.items()})
        if self._alone:
            self._number += report.generations - (before.generations if before else 0)

    def _release(self, seat: Seat) -> None:
        assert seat.task is not None
        self._promised -= seat.task.count - (seat.counted.ants if seat.counted else 0)
        seat.task = seat.counted = None

    def _collect(self, task: Task, report: Report) -> None:
        assert report.arrays is not None
        self._generation.collect(task.first, report.arrays)
        if self._generation.complete:
            started = perf_counter()
            self._search.update(self._generation.brood())
            add_to(self.ledger.totals.phase_seconds, {"update": perf_counter() - started})
            self._generation, self._bar = Generation(self._search.generation_size), self.ledger.cost
            self._number += 1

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
        return _NO_QUOTA if limit is None else max(0, limit - self.ledger.totals.ants - self._promised)

    def _apply_stop_rules(self) -> None:
        if self.stop_rule is None:
            self.stop_rule = self._rule_that_holds()
            if self.stop_rule is not None:
                self.ledger.stop_clock()

    def _rule_that_holds(self) -> str | None:
        ledger, limit, budget = self.ledger, self._plan.limits.ants, None
        all_idle = len(self._idle) == len(self._seats)
        if (
            limit is not None
            and ledger.totals.ants >= limit
            and all(not s.task for s in self._seats.values())
        ):
            budget = "ants"
        elif self._seconds_left() <= (0 if all_idle else -_LAST_REPORTS):
            budget = "time"
        # A synchronous run ends between generations, so that any number of workers ends it alike.
        if budget or not self._sync or not (self._generation.shares or self._promised):
            if ledger.cost <= self._goal:
                return "solved" if self._plan.problem.satisfaction and ledger.cost == 0 else "target"
            return budget or self._search.spent(ledger.totals.counters)
        return None
