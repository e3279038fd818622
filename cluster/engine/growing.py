"""The engine for a command that names no workers: it searches in-process at once, and then moves to Ray."""

import math
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from time import monotonic
from typing import Any

from colony.errors import RunError
from colony.exchange.ledger import Checkpoint
from colony.exchange.queen import QueenStatus
from colony.job.plan import Plan
from colony.result import Progress
from colony.running.engine import InProcessEngine, Session
from colony.running.observer import Observer
from problems.errors import InputError

_ALONE_SECONDS = 0.5
"""Many searches end within this time, and never start Ray."""
_WORTH_STARTING, _WORTH_JOINING = 5.0, 2.0
"""Seconds of the budget that must be left."""


class GrowingEngine:
    def __init__(self, workers: int) -> None:
        self._workers = workers

    @contextmanager
    def launch(self, plan: Plan, checkpoint: Checkpoint, observer: Observer) -> Iterator[Session]:
        with InProcessEngine().launch(plan, checkpoint, observer) as alone, ExitStack() as stack:
            yield _GrowingSession(alone, plan, checkpoint.progress, observer, self._workers, stack)


class _GrowingSession:
    def __init__(
        self, alone: Any, plan: Plan, before: Progress, observer: Observer, workers: int, stack: ExitStack
    ) -> None:
        self._session, self._plan, self._observer, self._stack = alone, plan, observer, stack
        self._before = self._progress = before
        self._moving = self._move(workers)

    def poll(self, full: bool) -> QueenStatus:
        status = self._session.poll(full)
        self._progress = status.progress
        try:
            if status.stop_rule is None:
                next(self._moving, None)
        except (InputError, RunError) as error:
            self._stack.close()
            self._observer.notice(f"The search stays on one core: {error}.")
        return status

    def checkpoint(self) -> Checkpoint:
        return self._session.checkpoint()

    def _move(self, workers: int) -> Iterator[None]:
        """The search goes on at each yield."""
        began = monotonic()
        while monotonic() - began < _ALONE_SECONDS or self._seconds_left() < _WORTH_STARTING:
            yield
        from cluster.engine.ray_engine import StartedAhead

        engine = StartedAhead(self._stack, workers)
        while not engine.head.has_answered() or self._seconds_left() < _WORTH_JOINING:
            yield
        self._session.pause()  # Joining takes about a second of this process.
        on_ray: Any = self._stack.enter_context(engine.launch(self._plan, Checkpoint(), self._observer))
        while not on_ray.stands_ready():
            yield
        on_ray.take_over(self._session.checkpoint())
        self._session = on_ray

    def _seconds_left(self) -> float:
        limits, now, before = self._plan.limits, self._progress, self._before
        pace = (now.search_seconds - before.search_seconds) / max(1, now.ants - before.ants)
        by_ants = math.inf if limits.ants is None else (limits.ants - now.ants) * pace
        return min(by_ants, (limits.seconds or math.inf) - now.search_seconds)
