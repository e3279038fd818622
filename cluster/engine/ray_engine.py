"""The engine that runs a search on Ray."""

import threading
from collections.abc import Iterator
from contextlib import AbstractContextManager, ExitStack, closing, contextmanager
from dataclasses import dataclass
from typing import TYPE_CHECKING, Self

from cluster.cores import usable_cores, usable_memory
from cluster.engine.capacity import require_memory, workers_that_fit
from cluster.engine.connection import already_connected, check_address, running_ray
from cluster.engine.embedded import EmbeddedHead
from colony.errors import RunError
from colony.exchange.ledger import Checkpoint
from colony.exchange.pacing import USUAL_BATCH, Pacing
from colony.job.plan import Plan
from colony.running.engine import Engine, Session
from colony.running.observer import Observer
from problems.errors import InputError, quote

if TYPE_CHECKING:
    from cluster.engine.actor_pool import ActorPool

MESSAGE_SECONDS = 0.0015
"""What Ray's messaging costs the queen per exchange, at the least."""


class RayEngine:
    """Runs searches on the cluster at `address`, on the Ray that the caller has joined, or on its own.

    With no `workers`, there is one for each free core, up to `max_workers`. A cluster refuses more workers
    than it can have cores, unless `oversubscribe` is set. Workers report every `batch_seconds`, or less often
    when there are many. One that is `hang_seconds` seconds late is replaced; `patience` is its old name.

    Each search starts and stops what it needs. In a `with` block, Ray and the workers stay up.
    """

    def __init__(
        self,
        workers: int | None = None,
        address: str | None = None,
        oversubscribe: bool = False,
        *,
        batch_seconds: float = USUAL_BATCH,
        hang_seconds: float = 10.0,
        patience: float | None = None,
        max_workers: int | None = None,
    ) -> None:
        for name, count in (("workers", workers), ("max_workers", max_workers)):
            if count is not None:
                _check_count(count, name)
        if workers and max_workers and workers > max_workers:
            raise InputError(f"{workers:,} workers are asked for, and at most {max_workers:,} allowed")
        if address is not None:
            check_address(address)
        if patience is not None:
            hang_seconds = patience
        if not (batch_seconds > 0 and hang_seconds > 0):
            raise InputError("batch_seconds and hang_seconds must be greater than 0")
        self._workers, self._address, self._oversubscribe = workers, address, oversubscribe
        self._pacing, self._hang_seconds = Pacing(batch_seconds, MESSAGE_SECONDS), hang_seconds
        self._pool: ActorPool | None = None
        self._max_workers = max_workers
        self._own_memory: float | None = None
        """What was free on this machine when the embedded Ray started."""
        self._entered: list[ExitStack] = []
        self._searching = threading.Lock()

    def __enter__(self) -> Self:
        stack = ExitStack()
        stack.enter_context(self._pool_up(0))
        self._entered.append(stack)
        return self

    def __exit__(self, *_: object) -> None:
        self._entered.pop().close()

    def using(self, workers: int) -> Engine:
        """An engine that runs on exactly this many of the workers, all ready before the clock starts."""
        _check_count(workers)
        if workers > (self._workers or workers):
            raise InputError(f"{workers} workers were asked of an engine that has {self._workers}")
        return _Using(self, workers)

    def launch(
        self, plan: Plan, checkpoint: Checkpoint, observer: Observer
    ) -> AbstractContextManager[Session]:
        return self._launch(plan, checkpoint, observer, None)

    @contextmanager
    def _launch(
        self, plan: Plan, checkpoint: Checkpoint, observer: Observer, exactly: int | None
    ) -> Iterator[Session]:
        if not self._searching.acquire(blocking=False):
            raise RunError("a RayEngine runs one search at a time")
        with ExitStack() as stack:
            stack.callback(self._searching.release)
            instance_bytes = sum(array.nbytes for array in plan.problem.to_arrays().values())
            pool = stack.enter_context(self._pool_up(instance_bytes))
            from cluster.engine.session import RaySession, SessionOptions

            resources = pool.resources.latest
            if exactly and pool.placement.reserve_cores:
                resources.require_cores(exactly)
            if self._own_memory is not None or resources.most_cores == resources.cores > 0:
                require_memory(
                    self._own_memory or resources.memory, instance_bytes, exactly or self._workers or 1
                )

            def fit() -> int:
                return workers_that_fit(self._own_memory or pool.resources.latest.memory, instance_bytes)

            options = SessionOptions(self._pacing, self._hang_seconds, fit, exactly)
            yield stack.enter_context(closing(RaySession(pool, plan, checkpoint, observer, options)))

    @contextmanager
    def _pool_up(self, instance_bytes: int) -> Iterator["ActorPool"]:
        if self._pool is not None:
            yield self._pool
            return
        with ExitStack() as stack:
            workers, embedded = self._workers, self._address is None and not already_connected()
            self._own_memory = usable_memory() if embedded else None
            if self._own_memory is not None:
                require_memory(self._own_memory, instance_bytes, workers or 1)
                cores, fit = usable_cores(), workers_that_fit(self._own_memory, instance_bytes)
                workers = workers or min(cores, fit, self._max_workers or cores)
                stack.enter_context(self._embedded_head(stack, min(workers, cores)).joined())
            elif self._address is not None and not already_connected():
                stack.enter_context(running_ray(self._address))
            from cluster.engine.actor_pool import ActorPool, Placement
            from cluster.engine.resource_monitor import look

            resources = look(0 if embedded else None)
            reserve_cores = not (embedded or (workers and self._oversubscribe))
            if not embedded:
                cores = resources.cores
                if workers and reserve_cores:
                    resources.require_cores(workers)
            crowding = 1 if reserve_cores else (workers or 1) / (cores or 1)
            placement = Placement(workers, reserve_cores, crowding, self._max_workers)
            self._pool = stack.enter_context(closing(ActorPool(placement, resources)))
            stack.callback(setattr, self, "_pool", None)
            yield self._pool

    def _embedded_head(self, stack: ExitStack, cores: int) -> EmbeddedHead:
        return stack.enter_context(closing(EmbeddedHead(cores + 1)))


class StartedAhead(RayEngine):
    """Its embedded Ray starts at once, in the background, and lasts as long as `stack`."""

    def __init__(self, stack: ExitStack, max_workers: int) -> None:
        super().__init__(max_workers=max_workers)
        self.head = super()._embedded_head(stack, max_workers)

    def _embedded_head(self, stack: ExitStack, cores: int) -> EmbeddedHead:
        return self.head


@dataclass(frozen=True)
class _Using:
    engine: RayEngine
    workers: int

    def launch(
        self, plan: Plan, checkpoint: Checkpoint, observer: Observer
    ) -> AbstractContextManager[Session]:
        return self.engine._launch(plan, checkpoint, observer, self.workers)


def _check_count(workers: object, name: str = "workers") -> None:
    if not isinstance(workers, int) or workers < 1:
        raise InputError(f"{name} = {quote(workers)}: should be a whole number, at least 1")
