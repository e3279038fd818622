"""One search on Ray, as its driver sees it: what the queen reports, and the last checkpoint."""

import pickle
import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from time import monotonic

import ray

from cluster.engine.actor_pool import ActorPool
from cluster.engine.actors import QueenReply
from cluster.engine.capacity import WAITING
from cluster.engine.failure import Failure
from cluster.engine.queen_monitor import QueenMonitor, QueenState
from cluster.engine.relay_monitor import RelayMonitor
from cluster.engine.shared_plan import SharedPlan
from cluster.engine.worker_monitor import WorkerMonitor
from colony.exchange.ledger import Checkpoint, add_to
from colony.exchange.pacing import Pacing, relay_group
from colony.exchange.queen import QueenStatus
from colony.job.plan import Plan
from colony.result import Fault, Progress
from colony.running.engine import COMPILING
from colony.running.observer import Observer

_POLL_SECONDS = 0.2
"""A poll takes 4 ms of the driver and the queen, who may share their cores with workers."""
_QUEUED_SECONDS = 5.0
_SAVE_MISSED = "The queen gave no checkpoint, so the one before stands. The best solution is kept."


@dataclass(frozen=True)
class SessionOptions:
    """How one search uses the pool."""

    pacing: Pacing
    hang_seconds: float
    most_workers: Callable[[], int]
    """As many as fit in memory, which changes as nodes come and go."""
    exactly: int | None = None
    """This many workers, all ready before the clock starts."""


class RaySession:
    def __init__(
        self, pool: ActorPool, plan: Plan, checkpoint: Checkpoint, observer: Observer, options: SessionOptions
    ) -> None:
        self._pool, self._observer, self._options = pool, observer, options
        self._checkpoint, self._progress = checkpoint, checkpoint.progress
        self._plan = SharedPlan.of(plan, pool.placement.workers or pool.placement.max_workers)
        self._synchronous = plan.synchronous
        group_size = partial(relay_group, asked=plan.workers_per_relay, synchronous=self._synchronous)
        self._relays = RelayMonitor(pool, self._plan, options.pacing, group_size, self._note)
        self._monitor = WorkerMonitor(pool, self._plan, self._relays, options.hang_seconds, self._note)
        self._faults: list[Fault] = []
        self._fault_counts: dict[str, int] = {}
        """Of the faults that the driver saw, which the queen's own counts lack."""
        self._told: set[str] = set()
        self._began, self._started, self._size = monotonic(), False, 0
        self._queen = QueenMonitor(pool, self._plan, options.pacing, self._monitor.begin)
        self._queen.start(checkpoint)
        self._resize()

    def poll(self, full: bool) -> QueenStatus:
        self._pool.resources.require_head()
        self._pause()
        self._monitor.collect_results()
        self._resize()
        if not self._started:
            self._explain_the_wait()
        if self._queen.state is QueenState.SERVING:
            self._monitor.join_ready(together=bool(self._options.exactly) and not self._started)
        reply = self._queen.poll(full, self._monitor.hang_seconds, self._checkpoint)
        if isinstance(reply, Failure):
            self._note(
                "queen_lost", f"The queen was lost, and is rebuilt from the checkpoint: {reply.cause}."
            )
            self._keep_what_was_spent()
        status = QueenStatus(self._progress, None, [], False, None)
        if isinstance(reply, QueenReply):
            status = reply.status
            self._progress, self._checkpoint = status.progress, self._checkpoint.with_best(status.best)
            self._started |= status.started
            self._monitor.check_late(reply.late)
        faults, self._faults = status.faults + self._faults, []
        return replace(status, progress=self._with_faults(status.progress), faults=faults)

    def checkpoint(self) -> Checkpoint:
        """The last one, if the queen is lost. Its counters then still tell of the work that was done."""
        if packed := self._queen.checkpoint(self._options.hang_seconds):
            self._checkpoint = pickle.loads(packed).with_best(self._checkpoint.best)
        elif self._started:
            add_to(self._fault_counts, {"save_missed": 1})
            self._observer.notice(_SAVE_MISSED)
            self._keep_what_was_spent()
        progress = self._with_faults(self._checkpoint.progress).model_copy(update={"workers": self._size})
        return replace(self._checkpoint, progress=progress)

    def stands_ready(self) -> bool:
        """Instead of `poll`, which would begin the search: whether the queen and the workers are all up."""
        self._pool.resources.require_head()
        self._monitor.collect_results()
        self._resize()
        return not self._monitor.starting and bool(ray.wait([self._queen.call], timeout=0)[0])

    def take_over(self, checkpoint: Checkpoint) -> None:
        """Begin from this checkpoint, and not from the one that the session was made with."""
        self._checkpoint, self._progress = checkpoint, checkpoint.progress
        self._began = monotonic()
        self._queen.take_over(checkpoint)

    def close(self) -> None:
        self._pool.queen.end_search.remote()
        self._relays.close()

    def _pause(self) -> None:
        # Short at first, so that a short search is not held up.
        seconds = min(_POLL_SECONDS, 0.01 + (monotonic() - self._began) / 3)
        if pending_calls := list(self._monitor.pending_calls()):
            ray.wait(pending_calls, timeout=seconds)
        elif self._queen.call is None:
            time.sleep(seconds)

    def _resize(self) -> None:
        options, monitor = self._options, self._monitor
        size = options.exactly or self._pool.size_wanted(monitor.starting)
        if not (options.exactly or self._pool.placement.workers):
            size = min(size, max(1, options.most_workers()))
        self._queen.expect(size)
        self._size = size
        monitor.resize(size)

    def _keep_what_was_spent(self) -> None:
        """A synchronous run builds the ants since its checkpoint again, so it does not count them."""
        saved, names = self._checkpoint.progress, ["search_seconds", "cpu_seconds"]
        names += [] if self._synchronous else ["ants"]
        spent = {name: max(getattr(saved, name), getattr(self._progress, name)) for name in names}
        self._progress = saved.model_copy(update=spent)
        self._checkpoint = replace(self._checkpoint, progress=self._progress)

    def _explain_the_wait(self) -> None:
        waited, pool = monotonic() - self._began, self._pool
        if COMPILING not in self._told and waited > 1 and self._plan.was_compiled():
            self._tell(COMPILING)
        full = pool.placement.reserve_cores and not (pool.resources.latest.free_cores and self._size)
        if full and waited > _QUEUED_SECONDS and not self._told:
            self._tell(WAITING)

    def _tell(self, message: str) -> None:
        self._told.add(message)
        self._observer.notice(message)

    def _note(self, kind: str, message: str) -> None:
        add_to(self._fault_counts, {kind: 1})
        self._faults.append(Fault(search_seconds=self._progress.search_seconds, kind=kind, message=message))

    def _with_faults(self, progress: Progress) -> Progress:
        counts = dict(progress.fault_counts)
        add_to(counts, self._fault_counts)
        return progress.model_copy(update={"fault_counts": counts})
