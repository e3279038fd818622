"""What the queen and a relay have in common: dealing batches to members, and counting their reports."""

from abc import ABC, abstractmethod

from colony.exchange.ledger import add_to
from colony.exchange.messages import Group, Lateness, Report, Task
from colony.exchange.pacing import Pacing
from colony.exchange.worker_state import WorkerState
from colony.framework.tally import Clock
from colony.job.plan import Plan
from colony.result import Progress
from colony.sharing.dealing import Dealing
from colony.sharing.sides import Parent
from problems.problem import Cost

NO_QUOTA = 2**40
LATE_SECONDS = 0.5
"""The driver hears of a worker only when its report is this late, so watching costs nothing."""
_STREAMS_PER_TASK = 2**32


class Coordinator(ABC):
    """Its members are workers, or for the queen also relays."""

    _alone = False
    """Whether its one worker has the same search, whose random streams then follow each other."""

    def __init__(self, plan: Plan, side: Parent, totals: Progress, pacing: Pacing, clock: Clock) -> None:
        self.exchange_seconds = 0.0
        """What an exchange costs it in all, if the engine measures that."""
        self.totals = totals
        self._plan, self._side, self._context, self._pacing, self._clock = (
            plan,
            side,
            side.context,
            pacing,
            clock,
        )
        self._members: dict[int, WorkerState] = {}
        self._idle: dict[int, None] = {}
        self._messages = self._stream = 0
        self._assigned = 0
        """Ants that members may still build, and have not reported."""
        self._service_seconds = 0.0
        self._began: float | None = None

    def join(self, member: int, group: int = 0) -> None:
        """`group` is the number of workers behind a relay."""
        self.leave(member)
        self._members[member] = WorkerState(group=Group([(0, 0.0, 0.0)] * group, {}) if group else None)
        self._idle[member] = None

    def leave(self, member: int) -> None:
        """Forget a member. Its unfinished work is dealt again."""
        state = self._members.pop(member, None)
        self._idle.pop(member, None)
        self._side.forget(member)
        if state is not None and state.task is not None:
            self._release(state)

    def lateness(self, tolerance: float = LATE_SECONDS) -> dict[int, Lateness]:
        """The members whose report is more than `tolerance` seconds late, and the late workers of relays."""
        now, late = self._clock(), {}
        for member, state in self._members.items():
            if state.awaited and now - state.due > tolerance:
                late[member] = Lateness(now - state.due, state.load.ants)
            if state.group:
                late |= state.group.late
        return late

    def batch_seconds(self) -> float:
        exchange = max(self.exchange_seconds, self._pacing.message_seconds + self._service_seconds)
        age = 0.0 if self._began is None else self._clock() - self._began
        return self._pacing.batch(len(self._members), exchange, age)

    def deal(self) -> list[Task]:
        """Tasks for the members that have none. Call it after `join`, `leave` and `receive`."""
        started, tasks, work_left = self._clock(), [], True
        self._context.seconds_left = self._seconds_left()
        if self._idle and self._context.seconds_left > 0:
            self._began = started if self._began is None else self._began
            for member in list(self._idle):
                state = self._members[member]
                has_work = self._has_work(member, max(1, state.workers))
                if (work_left and has_work) or state.task is not None:
                    if task := self._task_for(member):
                        tasks.append(task)
                    else:
                        work_left = False
        self._charge(started)
        return tasks

    def receive(self, report: Report) -> None:
        """Take in a report. One that is repeated, or comes from a member that left, is not counted."""
        started, state = self._clock(), self._members.get(report.worker)
        if state is None or state.task is None or state.awaited != report.task:
            self._take_stray(report)
            return
        task = state.task
        self._count(state, report)
        state.awaited, state.group = None, report.group
        self._idle[report.worker] = None
        if report.done:
            self._release(state)
        self._take(task, report)
        self._service_seconds *= 0.98
        self._charge(started)

    @abstractmethod
    def _seconds_left(self) -> float: ...

    @abstractmethod
    def _ants_left(self) -> int:
        """Those that are neither built nor assigned, or NO_QUOTA."""

    @abstractmethod
    def _cost_to_beat(self) -> Cost: ...

    @abstractmethod
    def _take(self, task: Task, report: Report) -> None:
        """Use an awaited report's best solution and arrays."""

    @abstractmethod
    def _take_stray(self, report: Report) -> None:
        """A report that was not awaited may still hold a new best."""

    def _task_for(self, member: int) -> Task | None:
        state = self._members[member]
        self._messages += 1
        # Uneven batches keep workers that started together from reporting together.
        seconds = self.batch_seconds() * (0.9 + 0.2 * (self._messages * 0.618 % 1))
        task = Task(
            self._messages,
            member,
            "continue",
            seconds,
            self._seconds_left(),
            self._cost_to_beat(),
            self._context.workers,
        )
        if state.task is None:
            if not self._assign(task, state):
                return None
            state.task = task
            self._assigned += task.count
        # A relay's one task lasts for many exchanges. A worker that paused in an ant must not be disturbed.
        up_to_date = self._plan.synchronous and state.generation == self._stream
        if (task is state.task or state.group) and not up_to_date:
            task.shared, state.generation = self._side.share(member), self._stream
        state.awaited, state.due = task.number, self._clock() + seconds
        del self._idle[member]
        return task

    def _has_work(self, member: int, workers: int) -> bool:
        return not isinstance(self._side, Dealing) or self._side.has_work(member, workers)

    def _assign(self, task: Task, state: WorkerState) -> bool:
        task.kind, task.generation, task.count = "advance", self._stream, self._ants_left()
        if task.count < NO_QUOTA:
            # A worker returns what it has not used after one batch. A relay keeps it, so it gets less.
            among = max(self._context.workers, state.workers) if state.group else len(self._idle)
            task.count = -(-task.count * max(1, state.workers) // among)
        if task.count and not self._alone:
            self._stream += _STREAMS_PER_TASK
        return task.count > 0

    def _count(self, state: WorkerState, report: Report) -> None:
        totals, waiting = self.totals, report.seconds.get("waiting", 0.0)
        totals.exchanges += 1
        totals.cpu_seconds += report.cpu_seconds
        add_to(totals.phase_seconds, report.seconds)
        state.load.waiting_seconds += waiting
        state.load.busy_seconds += sum(report.seconds.values()) - waiting
        if self._plan.synchronous and not report.done:
            return  # An unfinished chunk may be dealt again, so it is counted only at its end.
        before, state.counted = state.counted, report
        ants = report.ants - (before.ants if before else 0)
        totals.ants += ants
        state.load.ants += ants
        self._assigned -= ants
        add_to(totals.counters, report.counters)
        if before:
            add_to(totals.counters, {name: -count for name, count in before.counters.items()})
        if self._plan.synchronous:
            state.measure_pace(ants)
        if self._alone:
            self._stream += report.generations - (before.generations if before else 0)

    def _release(self, state: WorkerState) -> None:
        assert state.task is not None
        self._assigned -= state.task.count - (state.counted.ants if state.counted else 0)
        state.task = state.counted = None

    def _charge(self, started: float) -> None:
        seconds = self._clock() - started
        self.totals.queen_seconds += seconds
        self._service_seconds += 0.02 * seconds
