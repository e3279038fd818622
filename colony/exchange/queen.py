"""The queen: owns what is shared, recounts every new best, keeps the barrier and applies the stop rules."""

import math
from dataclasses import dataclass
from time import monotonic
from typing import Any

from colony.exchange.coordinator import NO_QUOTA, Coordinator
from colony.exchange.generation import Generation
from colony.exchange.ledger import Best, Checkpoint, Ledger, add_to
from colony.exchange.messages import Report, Task
from colony.exchange.pacing import Pacing
from colony.exchange.worker_state import WorkerState
from colony.framework.configurable import Hunt
from colony.framework.search import Ants, Search
from colony.framework.tally import Clock
from colony.job.plan import Plan
from colony.result import Fault, Progress, WorkerLoad
from colony.sharing.sides import Context
from problems.problem import Cost

_LAST_REPORTS = 0.25
"""How long past the time limit the queen waits for reports that are on their way."""
_RECOUNT_INTERVAL = 5e-6
"""Seconds for each item of a solution. A million cities take 0.1 s to recount, and longer to record."""


@dataclass(frozen=True)
class QueenStatus:
    """What the queen tells the driver at each poll."""

    progress: Progress
    best: Best | None
    """Only if it changed since the last status."""
    faults: list[Fault]
    started: bool
    stop_rule: str | None


class Queen(Coordinator):
    def __init__(
        self,
        plan: Plan,
        search: Search,
        checkpoint: Checkpoint,
        pacing: Pacing | None = None,
        clock: Clock = monotonic,
        alone: bool = False,
    ) -> None:
        self.ledger = Ledger(plan.problem, checkpoint, clock)
        self._search: Any = search
        side, self._alone = plan.sharing(search, alone).queen(search, Context()), alone
        super().__init__(plan, side, self.ledger.totals, pacing or Pacing(), clock)
        self.stop_rule: str | None = None
        self._paused = False
        self._sync, self._goal, self._stream = plan.synchronous, plan.goal, checkpoint.generation
        self._reported: Best | None = None
        self._remembered: Best | None = None
        self._generation = self._open(checkpoint)
        self._to_beat = self.ledger.cost
        """In synchronous mode, the best cost when the generation began."""
        self._merged: tuple[Cost, float, int] | None = None
        """The cost, time and ants of a best that merging made, until it is recounted."""
        self._next_recount = 0.0
        self._apply_stop_rules()

    def expect(self, workers: int) -> None:
        """Say how many workers the search has or will soon have. With none, its clock stands still."""
        self._context.workers, self._paused = max(1, workers), not workers
        if self._paused:
            self.ledger.stop_clock()

    def leave(self, member: int) -> None:
        state = self._members.get(member)
        if self._sync and state is not None and state.task is not None:
            self._generation.take_back(state.task.first, state.task.count)
        super().leave(member)

    def deal(self) -> list[Task]:
        if self.stop_rule is not None:
            return []
        if self._idle and not self._paused:
            self.ledger.start_clock()
        return super().deal()

    def receive(self, report: Report) -> None:
        if self.stop_rule is None:
            super().receive(report)

    def status(self, full: bool = False) -> QueenStatus:
        """`full` adds what takes time to gather: entropy, the workers' loads, the algorithm's details."""
        if monotonic() >= self._next_recount:
            self._recount_merged()
        self._apply_stop_rules()
        best = None if self.ledger.best is self._reported else self.ledger.best
        faults, self._reported = list(self.ledger.faults), self.ledger.best
        self.ledger.faults.clear()
        progress = self._progress(full or self.stop_rule is not None)
        started = self._began is not None or self.stop_rule is not None
        return QueenStatus(progress, best, faults, started, self.stop_rule)

    def checkpoint(self) -> Checkpoint:
        self._recount_merged()
        state, chunks = (
            self._search.snapshot(),
            {first: vars(ants) for first, ants in self._generation.chunks.items()},
        )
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
            chunks = {first: search.ants_type(*ants.values()) for first, ants in checkpoint.chunks.items()}
        return Generation(search.generation_size if self._sync else 0, chunks)

    def _progress(self, full: bool) -> Progress:
        progress, best, members = self.ledger.progress(), self.ledger.best, self._members.values()
        if best is not None and best is not self._remembered and isinstance(self._search, Hunt):
            self._search.remember(best.solution, best.cost)
            self._remembered = best
        progress.workers = sum(state.workers for state in members)
        progress.relays = sum(state.group is not None for state in members)
        progress.entropy, progress.details, progress.worker_loads = None, {}, []
        if full:
            progress.entropy, progress.details = self._search.entropy(), self._search.details()
            for state in members:
                loads = state.group.loads if state.group else [state.load_values()]
                progress.worker_loads += [
                    WorkerLoad(ants=ants, busy_seconds=busy, waiting_seconds=waiting)
                    for ants, busy, waiting in loads
                ]
        return progress

    def _cost_to_beat(self) -> Cost:
        return self.ledger.cost if self._merged is None else min(self.ledger.cost, self._merged[0])

    def _assign(self, task: Task, state: WorkerState) -> bool:
        if not self._sync:
            # So that the solution kept does not depend on where the batches happen to end.
            task.tie_ant = self.ledger.rank[1] * self._alone
            return super()._assign(task, state)
        most = 1  # Until its pace is known.
        if state.pace:
            paces = [other.pace or state.pace for other in self._members.values()]
            most = self._generation.chunk_size(state.pace, paces, state.generation != self._stream)
            # A chunk that ends within a batch is all that a stop or a fault can lose.
            most = min(most, max(1, int(task.seconds * state.pace)))
        ants = self._generation.deal(min(most, self._ants_left()))
        task.kind, task.to_beat = "build", self._to_beat
        task.generation, task.first, task.count = self._stream, ants.start, len(ants)
        return bool(ants)

    def _take(self, task: Task, report: Report) -> None:
        if self._sync:
            if report.best is not None:
                self.ledger.consider(report.cost, report.best, (task.generation, report.best_ant))
            if report.built is not None:
                self._collect(task, report.built)
        elif self._alone:
            # Its own best comes first, so that which of equals is kept does not depend on the clock.
            if report.best is not None:
                self.ledger.consider(report.cost, report.best, (0, report.best_ant))
            self._note_merged()
        else:
            if report.changes is not None:
                self._side.merge(report.worker, report.changes)
            self._note_merged()
            # A worker's own best is not worth a recount if merging has already made a better one.
            if self._merged is None or report.cost < self._merged[0]:
                self._take_stray(report)
        self._apply_stop_rules()

    def _take_stray(self, report: Report) -> None:
        if report.best is not None and not self._sync:
            self.ledger.consider(report.cost, report.best)

    def _note_merged(self) -> None:
        """A recount takes longer than an exchange, so it waits for a poll unless it may end the run."""
        if (cost := self._search.merged_cost()) < self._cost_to_beat():
            self._merged = cost, self.ledger.seconds(), self.totals.ants
            if cost <= self._goal:
                self._recount_merged()

    def _recount_merged(self) -> None:
        if self._merged is not None:
            (cost, seconds, ants), self._merged = self._merged, None
            self.ledger.consider(cost, self._search.merged_solution(), found_at=(seconds, ants))
            self._next_recount = monotonic() + _RECOUNT_INTERVAL * self._plan.problem.size

    def _collect(self, task: Task, built: Ants) -> None:
        self._generation.collect(task.first, built)
        if self._generation.complete:
            started = self._clock()
            self._search.update(self._generation.ants())
            add_to(self.totals.phase_seconds, {"update": self._clock() - started})
            self._generation, self._to_beat = Generation(self._search.generation_size), self.ledger.cost
            self._stream += 1

    def _seconds_left(self) -> float:
        limit = self._plan.limits.seconds
        return math.inf if limit is None else limit - self.ledger.seconds()

    def _ants_left(self) -> int:
        limit = self._plan.limits.ants
        return NO_QUOTA if limit is None else max(0, limit - self.ledger.totals.ants - self._assigned)

    def _apply_stop_rules(self) -> None:
        if self.stop_rule is None:
            self.stop_rule = self._rule_that_holds()
            if self.stop_rule is not None:
                self._recount_merged()
                self.ledger.stop_clock()

    def _rule_that_holds(self) -> str | None:
        ledger, limit, budget = self.ledger, self._plan.limits.ants, None
        all_idle = len(self._idle) == len(self._members)
        if (
            limit is not None
            and ledger.totals.ants >= limit
            and all(not s.task for s in self._members.values())
        ):
            budget = "ants"
        elif self._seconds_left() <= (0 if all_idle else -_LAST_REPORTS):
            budget = "time"
        # A synchronous run ends between generations, so that any number of workers ends it alike.
        if budget or not self._sync or not (self._generation.chunks or self._assigned):
            if ledger.cost <= self._plan.problem.lower_bound:
                return "bound"
            if ledger.cost <= self._goal:
                return "solved" if self._plan.problem.satisfaction and ledger.cost == 0 else "target"
            return budget or self._search.stop_rule(ledger.totals.counters)
        return None
