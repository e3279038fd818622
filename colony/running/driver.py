"""Drives one search on any engine: records its progress, takes checkpoints, and makes the result."""

import math
from collections.abc import Callable
from contextlib import ExitStack, suppress
from time import monotonic
from typing import Any

import numpy as np

from colony.errors import RunError
from colony.exchange.ledger import Best, Checkpoint
from colony.job.plan import Plan
from colony.result import ProblemSummary, Progress, ProgressWithSolution, Result, Status, thinned
from colony.running.engine import Engine, Session
from colony.running.observer import Observer
from colony.running.signals import StartInterrupted, StopRequest
from colony.store.files import WriteFailed
from colony.store.recorder import Recorder
from colony.store.rescue import rescue
from problems.errors import warn
from problems.problem import Problem

Callback = Callable[[ProgressWithSolution], object]

_STATUS_OF: dict[str, Status] = {
    "solved": "solved",
    "bound": "solved",
    "complete": "complete",
    "target": "target",
    **dict.fromkeys(("SIGHUP", "SIGINT", "SIGTERM", "callback"), "interrupted"),
}
_FULL_STATUS_SECONDS = 0.5


class Run:
    """The plan and the checkpoint are of the searched problem. All that the user sees is of `problem`."""

    def __init__(
        self,
        problem: Problem,
        plan: Plan,
        checkpoint: Checkpoint,
        recorder: Recorder,
        observer: Observer,
        callback: Callback | None,
    ) -> None:
        self._problem, self._plan, self._checkpoint = problem, plan, checkpoint
        self._recorder, self._observer, self._callback = recorder, observer, callback
        self._best = _for_the_user(problem, checkpoint.best)
        self._first_ant: float | None = None

    def on(self, engine: Engine, checkpoint_every: float, began: float) -> Result:
        """Search until a stop rule holds or a signal comes. `began` is when start-up began."""
        try:
            return self._on(engine, checkpoint_every, began)
        except WriteFailed as error:
            if self._best is None:
                raise
            raise WriteFailed(f"{error}; {rescue(self._problem, self._best)}") from None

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
            result = result_of(self._problem, self._plan, self._checkpoint, stop_rule, startup_seconds)
            result.history = thinned(self._recorder.history)
            self._recorder.finish(result)
        if hasattr(self._observer, "finish"):
            self._observer.finish(result)
        if result.solution and result.cost == math.inf and result.status == "budget":
            warn(f"no feasible solution was found: {self._problem.if_infeasible}")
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
            if self._plan.problem is not self._problem:
                progress = progress.model_copy(update={"cost": self._best.cost if self._best else math.inf})
            for fault in status.faults:
                self._recorder.fault(fault)
                self._observer.notice(fault.message)
            if not status.started:
                continue
            if self._first_ant is None:
                searched = progress.search_seconds - seconds_before
                self._first_ant = launched if progress.simulated else monotonic() - searched
            if full:
                request.listen()  # An engine may have joined Ray since.
                self._recorder.progress(progress)
                next_full = monotonic() + _FULL_STATUS_SECONDS
            self._observer.progress(progress, limit and max(0.0, limit - progress.search_seconds))
            if self._callback_stops(session, progress) or status.stop_rule is not None:
                return status.stop_rule or "callback"
            # What a crash would cost is real time, of which a virtual second can take minutes.
            unsaved = monotonic() - last_save if progress.simulated else progress.search_seconds - saved_at
            if unsaved >= checkpoint_every or (workers and not progress.workers):  # It may wait for long.
                self._take_checkpoint(session)
                saved_at, last_save = progress.search_seconds, monotonic()
            workers = progress.workers
        return None

    def _callback_stops(self, session: Session, progress: Progress) -> bool:
        if self._callback is None:
            return False
        solution = self._best and self._best.solution.tolist()
        try:
            return bool(
                self._callback(ProgressWithSolution.model_construct(**dict(progress), solution=solution))
            )
        except StopIteration:
            return True
        except Exception:
            self._take_checkpoint(session)
            raise

    def _keep(self, best: Best) -> None:
        known = self._checkpoint.best
        if known is None or best.cost < known.cost:
            self._checkpoint = self._checkpoint.with_best(best)
            if shown := _for_the_user(self._problem, best):
                self._best = shown
                self._recorder.improvement(shown)

    def _take_checkpoint(self, session: Session) -> None:
        checkpoint = session.checkpoint()
        if checkpoint.best is not None:
            self._keep(checkpoint.best)
        self._checkpoint = checkpoint.with_best(self._checkpoint.best)
        self._recorder.checkpoint(self._checkpoint)


def _for_the_user(problem: Problem, best: Best | None) -> Best | None:
    """None if it breaks a rule that the searched problem only charges for."""
    if best is None:
        return None
    shown = best.outward(problem)
    return None if best.cost < shown.cost == math.inf and not problem.keeps_infeasible else shown


def result_of(
    problem: Problem, plan: Plan, checkpoint: Checkpoint, stop_rule: str, startup_seconds: float
) -> Result:
    best = _for_the_user(problem, checkpoint.best)
    if best is None and plan.setup.exhaustive:
        best = Best(math.inf, np.zeros(0, int))
    elif best is None:
        solution = (
            problem.any_solution() if plan.initial is None else problem.reduction().outward(plan.initial)
        )
        best = Best(problem.cost(solution), solution)
    if problem.satisfaction and best.cost == 0 <= plan.goal and _STATUS_OF.get(stop_rule) != "interrupted":
        stop_rule = "solved"
    found: dict[str, Any] = {"cost": best.cost, "best_seconds": best.seconds, "best_ants": best.ants}
    if len(best.solution):
        found |= {"by_name": problem.by_name(best.solution)} | problem.figures(best.solution)
    result = Result(
        **(dict(checkpoint.progress) | found),
        **dict(plan.setup),
        status=_STATUS_OF.get(stop_rule, "budget"),
        stop_rule=stop_rule,
        solution=best.solution.tolist(),
        startup_seconds=startup_seconds,
        problem=ProblemSummary.of(problem),
    )
    result._origin.problem = problem
    return result
