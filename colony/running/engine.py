"""Engines carry messages between a queen and her workers. Here is the in-process one."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any, Protocol

from colony.exchange.ledger import Checkpoint
from colony.exchange.queen import Queen, QueenStatus
from colony.exchange.worker import Worker
from colony.job.plan import Plan
from colony.running.observer import Observer
from problems.kernels.jit import compiling

COMPILING = "Compiling kernels. This happens once per machine, and takes up to half a minute."


class Session(Protocol):
    """One search on an engine."""

    def poll(self, full: bool) -> QueenStatus:
        """Let the search go on for a moment, 0.25 s at most, and return the queen's status."""

    def checkpoint(self) -> Checkpoint:
        """The queen's state now. An engine that can lose its queen rebuilds her from the last one."""


class Engine(Protocol):
    def launch(
        self, plan: Plan, checkpoint: Checkpoint, observer: Observer
    ) -> AbstractContextManager[Session]:
        """Start a queen and workers, and stop them when the context ends."""


def simulation_of(engine: Engine) -> dict[str, Any] | None:
    """The JSON values that describe a simulated engine, or None for a real one."""
    return getattr(engine, "simulation", None)


class InProcessEngine:
    @contextmanager
    def launch(self, plan: Plan, checkpoint: Checkpoint, observer: Observer) -> Iterator[Session]:
        with compiling(plan.kernels, lambda: observer.notice(COMPILING)):
            search = plan.warmed_up(plan.new_search(), alone=True)
        queen = Queen(plan, search, checkpoint, alone=True)
        queen.join(0)
        yield _InProcessSession(queen, Worker(plan, search, alone=True))


class _InProcessSession:
    def __init__(self, queen: Queen, worker: Worker) -> None:
        self._queen, self._worker = queen, worker

    def poll(self, full: bool) -> QueenStatus:
        queen = self._queen
        until = queen.ledger.seconds() + queen.batch_seconds() / 2
        while queen.ledger.seconds() < until and (tasks := queen.deal()):
            queen.receive(self._worker.work(tasks[0]))
        return queen.status(full)

    def checkpoint(self) -> Checkpoint:
        return self._queen.checkpoint()

    def pause(self) -> None:
        """The search clock stands still until the next poll."""
        self._queen.ledger.stop_clock()
