"""The driver's watch on the queen: it polls her, and replaces her if she is lost."""

from collections.abc import Callable
from enum import Enum, auto
from time import monotonic
from typing import Any

import ray

from cluster.engine.actor_pool import ActorPool
from cluster.engine.actors import QueenReply, pack
from cluster.engine.calls import MOST_FAILURES, STABLE_SECONDS, result_of
from cluster.engine.failure import Failure
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.ledger import Checkpoint
from colony.exchange.pacing import Pacing

_ANSWER_SECONDS = 0.05
"""A poll waits this long for her, and leaves a later answer to the next."""
_HANG_FACTOR = 3
"""Times a worker's."""


class QueenState(Enum):
    PREPARING = auto()
    """She loads the plan and the checkpoint, which may take any time. Next she serves, or is lost."""
    SERVING = auto()
    """She answers polls, until she dies, raises or hangs."""
    LOST = auto()
    """Once the head is known to be alive, a new queen prepares."""


class QueenMonitor:
    def __init__(
        self, pool: ActorPool, plan: SharedPlan, pacing: Pacing, on_start: Callable[[int], None]
    ) -> None:
        """`on_start` gets each new queen's id."""
        self._pool, self._plan, self._pacing, self._on_start = pool, plan, pacing, on_start
        self._failures = self._expected = 0
        self.call: Any = None
        """The call that she has yet to answer."""

    def start(self, checkpoint: Checkpoint) -> None:
        queen_id = next(self._pool.queen_ids)
        self._enter(QueenState.PREPARING)
        self._started_at = self._asked_at = monotonic()
        self._ants_at_start = self._ants = checkpoint.progress.ants
        self.call = self._pool.queen.prepare.remote(queen_id, self._plan, pack(checkpoint), self._pacing)
        self._pool.queen.expect.remote(max(1, self._expected))
        self._on_start(queen_id)

    def take_over(self, checkpoint: Checkpoint) -> None:
        """For a queen who has prepared, and was never polled."""
        self._ants_at_start = self._ants = checkpoint.progress.ants
        if result_of(self.call) is None:  # Otherwise she is lost, and the next poll finds that.
            self.call = self._pool.queen.take_over.remote(pack(checkpoint))
            self._pool.queen.expect.remote(self._expected)

    def expect(self, workers: int) -> None:
        if workers != self._expected and self.state is not QueenState.LOST:
            self._pool.queen.expect.remote(workers)
        self._expected = workers

    def poll(self, full: bool, hang_seconds: float, checkpoint: Checkpoint) -> QueenReply | Failure | None:
        """Her answer, or why she was lost just now. A new queen begins from `checkpoint`."""
        if self.state is QueenState.LOST:
            if self._pool.resources.answered < self._entered_at:
                return None  # She may have gone with the head, and then asking for another would block.
            self._pool.replace_queen()
            self.start(checkpoint)
        if self.call is None:
            self.call, self._asked_at = self._pool.queen.poll.remote(full), monotonic()
        if not ray.wait([self.call], timeout=_ANSWER_SECONDS)[0]:
            limit = _HANG_FACTOR * hang_seconds * 2**self._failures
            hangs = self.state is QueenState.SERVING and monotonic() - self._asked_at > limit
            return self._lose(Failure(f"she did not answer for {limit:.0f} s")) if hangs else None
        reply, self.call, self._asked_at = result_of(self.call), None, monotonic()
        if isinstance(reply, Failure):
            return self._lose(reply)
        self._enter(QueenState.SERVING)
        self._ants = reply.status.progress.ants if reply else self._ants
        return reply

    def checkpoint(self, seconds: float) -> bytes | None:
        """None unless she gives one in so many seconds."""
        if self.state is not QueenState.SERVING or monotonic() - self._asked_at >= seconds:
            return None
        call = self._pool.queen.checkpoint.remote()
        packed = result_of(call) if ray.wait([call], timeout=seconds)[0] else None
        return packed if isinstance(packed, bytes) else None

    def _enter(self, state: QueenState) -> None:
        self.state, self._entered_at = state, monotonic()

    def _lose(self, failure: Failure) -> Failure:
        lasted = not failure.raised or monotonic() - self._started_at > STABLE_SECONDS
        self._failures = 0 if lasted and self._ants > self._ants_at_start else self._failures + 1
        self._enter(QueenState.LOST)
        if failure.bad_input or self._failures >= MOST_FAILURES:
            raise failure.final("the queen")
        return failure
