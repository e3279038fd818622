"""A relay: merges the reports of a group of workers, and speaks to the queen as one worker."""

import math
from time import monotonic

from colony.exchange.coordinator import NO_QUOTA, Coordinator
from colony.exchange.messages import Group, Report, Task
from colony.exchange.pacing import Pacing
from colony.exchange.worker import generation_key
from colony.framework.search import Search
from colony.framework.tally import Clock
from colony.job.plan import Plan
from colony.result import Progress
from colony.sharing.sides import Child, Context, Payload
from problems.problem import Array, Cost


class Relay(Coordinator):
    """After any call, the engine sends what `deal` returns to the workers, and `report` to the queen."""

    def __init__(
        self, number: int, plan: Plan, search: Search, pacing: Pacing, clock: Clock = monotonic
    ) -> None:
        self._child: Child = (side := plan.sharing(search).relay(search, Context()))
        super().__init__(plan, side, Progress(), pacing, clock)
        self._number, self._goal = number, plan.goal
        # A worker that moves here may yet answer a task of its last relay's, which must not pass for ours.
        self._messages = (1 + number) << 48
        self._task: Task | None = None
        """The queen's message that is yet to be answered."""
        self._quota = 0
        self._due = self._ends = -math.inf
        self._to_beat: Cost = math.inf
        self._best: tuple[Cost, Array] | None = None
        self._merged = False
        self._deferred: list[tuple[int, Payload]] = []

    def accept(self, task: Task) -> None:
        """Take a message from the queen."""
        now = self._clock()
        if task.kind != "continue":
            self._quota, self.totals.ants, self.totals.counters = task.count, 0, {}
            self._stream = generation_key(self._plan.setup.seed, task.generation) << 64
        self._task, self._due, self._ends = task, now + task.seconds, now + task.deadline
        self._to_beat, self._context.workers = task.to_beat, task.workers
        if task.shared is not None:
            self._child.absorb(task.shared)
        for worker, changes in self._deferred:
            self._merge(worker, changes)
        self._deferred.clear()

    def report(self) -> Report | None:
        """The answer to the queen, once it is due."""
        spent = self._quota < NO_QUOTA and self.totals.ants >= self._quota
        done = not any(state.task for state in self._members.values()) and (spent or self._has_run_out())
        if self._task is None or not (done or self._must_report()):
            return None
        task, totals, (cost, best) = self._task, self.totals, self._best or (self._to_beat, None)
        report = Report(
            task=task.number,
            worker=self._number,
            done=done,
            ants=totals.ants,
            generations=0,
            counters=dict(totals.counters),
            seconds=totals.phase_seconds,
            cpu_seconds=totals.cpu_seconds,
            cost=cost,
            best=best,
            best_ant=0,
            changes=self._child.take_changes() if self._merged else None,
            group=Group([state.load_values() for state in self._members.values()], self.lateness()),
        )
        totals.phase_seconds, totals.cpu_seconds = {}, 0.0
        self._task, self._best, self._merged, self._to_beat = None, None, False, min(cost, self._to_beat)
        return report

    def _has_run_out(self) -> bool:
        return bool(self._members) and not any(self._has_work(member, 1) for member in self._members)

    def _must_report(self) -> bool:
        now = self._clock()
        if self._best is not None and self._best[0] <= self._goal:
            return True
        if self._merged and self._child.prompt:
            return True
        # At the end, one report with all the workers' last ants, since the queen asks for no other.
        return (
            len(self._idle) == len(self._members) if self._ends <= now < self._due + 1 else now >= self._due
        )

    def _seconds_left(self) -> float:
        return self._ends - self._clock()

    def _ants_left(self) -> int:
        return NO_QUOTA if self._quota >= NO_QUOTA else self._quota - self.totals.ants - self._assigned

    def _cost_to_beat(self) -> Cost:
        return self._to_beat if self._best is None else min(self._to_beat, self._best[0])

    def _take(self, task: Task, report: Report) -> None:
        self._take_stray(report)
        if report.changes is None:
            return
        # The queen's answer is on its way, and might overwrite what is merged now.
        if self._task is None and not self._child.prompt:
            self._deferred.append((report.worker, report.changes))
        else:
            self._merge(report.worker, report.changes)

    def _take_stray(self, report: Report) -> None:
        if report.best is not None and report.cost < self._cost_to_beat():
            self._best = report.cost, report.best

    def _merge(self, worker: int, changes: Payload) -> None:
        self._side.merge(worker, changes)
        self._merged = True
