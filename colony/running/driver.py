"""Drives one search on any engine: records its progress, takes checkpoints, and makes the result."""

import math
from contextlib import ExitStack, suppress
from time import monotonic

import numpy as np

from colony.errors import RunError
from colony.exchange.ledger import Best, Checkpoint
from colony.job.plan import Plan
from colony.result import ProblemSummary, Result, Status
from colony.running.engine import Engine, Session
from colony.running.observer import Observer
from colony.running.signals import StartInterrupted, StopRequest
from colony.store.files import WriteFailed
from colony.store.recorder import Recorder
from colony.store.rescue import rescue

_STATUS_OF: dict[str, Status] = {
    "solved": "solved",
    "complete": "complete",
    "target": "target",
    "SIGINT": "interrupted",
    "SIGTERM": "interrupted",
}
_FULL_STATUS_SECONDS = 0.5


class Run:
    def __init__(self, plan: Plan, checkpoint: Checkpoint, recorder: Recorder, observer: Observer) -> None:
        self._plan, self._checkpoint = plan, checkpoint
        self._recorder, self._observer = recorder, observer
        self._first_ant: float | None = None

    def on(self, engine: Engine, checkpoint_every: float, began: float) -> Result:
        """Search until a stop rule holds or a signal comes. `began` is when start-up began."""
        try:
            return self._on(engine, checkpoint_every, began)
        except WriteFailed as error:
            if (best := self._checkpoint.best) is None:
                raise
            raise WriteFailed(f"{error}; {rescue(self._plan.problem, best)}") from None

    def _on(self, engine: Engine, checkpoint_every: float, began: float) -> Result:
        with StopRequest() as request, ExitStack() as launched:
            stop_rule = None
            try:
                request.starting = True
                session = launched.enter_context(engine.launch(self._plan, self._checkpoint, self._observer))
                request.starting = False
            except StartInterrupted:
                pass
            else:
                request.listen()
                try:
                    stop_rule = self._search(session, request, checkpoint_every)
                except RunError:
                    if self._first_ant is not None:
                        with suppress(RunError):
                            self._take_checkpoint(session)
                    raise
                self._take_checkpoint(session)
            if stop_rule is None:
                assert request.signal is not None
                stop_rule = request.signal.name
            startup_seconds = (self._first_ant or monotonic()) - began
            result = result_of(self._plan, self._checkpoint, stop_rule, startup_seconds)
            self._recorder.finish(result)
            return result

    def _search(self, session: Session, request: StopRequest, checkpoint_every: float) -> str | None:
        seconds_before = saved_at = self._checkpoint.progress.search_seconds
        limit, next_full, workers = self._plan.limits.seconds, 0.0, 0
        launched = last_save = monotonic()
        while request.signal is None:
            full = monotonic() >= next_full
            status = session.poll(full)
            progress = status.progress
            if status.best is not None:
                self._keep(status.best)
            for fault in status.faults:
                self._recorder.fault(fault)
                self._observer.notice(fault.message)
            if not status.started:
                continue
            if self._first_ant is None:
                searched = progress.search_seconds - seconds_before
                self._first_ant = launched if progress.simulated else monotonic() - searched
            if full:
                self._recorder.progress(progress)
                next_full = monotonic() + _FULL_STATUS_SECONDS
            self._observer.progress(progress, limit and max(0.0, limit - progress.search_seconds))
            if status.stop_rule is not None:
                return status.stop_rule
            # What a crash would cost is real time, of which a virtual second can take minutes.
            unsaved = monotonic() - last_save if progress.simulated else progress.search_seconds - saved_at
            if unsaved >= checkpoint_every or (workers and not progress.workers):  # It may wait for long.
                self._take_checkpoint(session)
                saved_at, last_save = progress.search_seconds, monotonic()
            workers = progress.workers
        return None

    def _keep(self, best: Best) -> None:
        known = self._checkpoint.best
        if known is None or best.cost < known.cost:
            self._checkpoint = self._checkpoint.with_best(best)
            self._recorder.improvement(best)

    def _take_checkpoint(self, session: Session) -> None:
        checkpoint = session.checkpoint()
        if checkpoint.best is not None:
            self._keep(checkpoint.best)
        self._checkpoint = checkpoint.with_best(self._checkpoint.best)
        self._recorder.checkpoint(self._checkpoint)


def result_of(plan: Plan, checkpoint: Checkpoint, stop_rule: str, startup_seconds: float) -> Result:
    problem, best = plan.problem, checkpoint.best
    if best is None and plan.setup.search(problem).exhaustive:
        best = Best(math.inf, np.zeros(0, int))
    elif best is None:
        solution = problem.any_solution() if plan.initial is None else plan.initial
        best = Best(problem.cost(solution), solution)
    if problem.satisfaction and best.cost == 0 <= plan.goal and _STATUS_OF.get(stop_rule) != "interrupted":
        stop_rule = "solved"
    found = {"cost": best.cost, "best_seconds": best.seconds, "best_ants": best.ants}
    return Result(
        **(dict(checkpoint.progress) | found),
        **dict(plan.setup),
        status=_STATUS_OF.get(stop_rule, "budget"),
        stop_rule=stop_rule,
        solution=best.solution.tolist(),
        startup_seconds=startup_seconds,
        problem=ProblemSummary.of(problem),
    )
