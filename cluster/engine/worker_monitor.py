"""The workers of one search: gets them ready, finds those that failed, and replaces them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import ray

from cluster.engine.actor_pool import ActorPool
from cluster.engine.failure import Failure
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.queen import Lateness

MOST_FAILURES = 3
"""This many failures in a row end the run."""
STABLE_SECONDS = 60.0
"""An exception after this long at work does not count as one in a row."""
_MOST_DOUBLINGS = 6


@dataclass
class _Slot:
    """One worker's place in the search."""

    failures: int = 0
    call: Any = None
    """The call that is awaited: `prepare`, or `failure` once the worker is late."""
    ready_at: float | None = None
    joined: bool = False
    ants: int = 0


def result_of(call: Any) -> Any:
    """What a finished call returned, or a Failure if its actor is gone."""
    try:
        return ray.get(call)
    except ray.exceptions.OutOfMemoryError:
        return Failure("its node ran out of memory")
    except ray.exceptions.RayError as error:
        if getattr(error, "actor_init_failed", False) or isinstance(error, ray.exceptions.RayTaskError):
            return Failure(str(error).strip().splitlines()[-1], raised=True)
        return Failure("its process or its node died")


class WorkerMonitor:
    def __init__(
        self, pool: ActorPool, shared_plan: SharedPlan, hang_seconds: float, note: Callable[[str, str], None]
    ) -> None:
        self._pool, self._plan, self._note = pool, shared_plan, note
        self._hang_seconds, self._hangs = hang_seconds * max(1.0, pool.placement.crowding), 0
        self._slots: dict[int, _Slot] = {}
        self._replacements: list[int] = []
        """For each worker to be replaced, its failures in a row, which the next one starts with."""
        self._quickest_start: float | None = None
        self._epoch = 0

    def __len__(self) -> int:
        return len(self._slots)

    @property
    def starting(self) -> int:
        return sum(slot.ready_at is None for slot in self._slots.values())

    @property
    def hang_seconds(self) -> float:
        """Longer where warming up shows that ants are slow, and after each hang, which may be a slow ant."""
        return max(self._hang_seconds, 3 * (self._quickest_start or 0)) * 2 ** min(
            self._hangs, _MOST_DOUBLINGS
        )

    def begin(self, epoch: int) -> None:
        """Give every worker a fresh search, since a new queen knows nothing of what they hold."""
        self._epoch = epoch
        for number, slot in self._slots.items():
            self._prepare(number, slot.failures)

    def resize(self, size: int) -> None:
        if len(self) < size:
            warm = [number for number in self._pool.workers if number not in self._slots]
            while len(self) < size:
                failures = self._replacements.pop() if self._replacements else 0
                self._prepare(warm.pop(0) if warm else self._pool.start_worker(), failures)
        while len(self) > size:
            self._remove(max(self._slots, key=lambda number: (self._slots[number].ready_at is None, number)))

    def pending_calls(self) -> dict[Any, int]:
        return {slot.call: number for number, slot in self._slots.items() if slot.call is not None}

    def collect_results(self) -> None:
        if pending_calls := self.pending_calls():
            for call in ray.wait(list(pending_calls), num_returns=len(pending_calls), timeout=0)[0]:
                slot, reply = self._slots[pending_calls[call]], result_of(call)
                slot.call = None
                if isinstance(reply, Failure):
                    self._lose(pending_calls[call], "worker_failed" if reply.raised else "worker_died", reply)
                elif slot.ready_at is None:
                    slot.ready_at = monotonic()
                    self._quickest_start = min(reply, self._quickest_start or reply)

    def join_ready(self) -> None:
        ready = [number for number, slot in self._slots.items() if slot.ready_at and not slot.joined]
        for number in ready:
            self._slots[number].joined = True
        if ready:
            self._pool.queen.join.remote({number: self._pool.workers[number] for number in ready})

    def check_late(self, late: Mapping[int, Lateness]) -> None:
        """Call the workers whose reports are late. The call to a dead one fails."""
        hang_seconds, hung = self.hang_seconds, False
        for number in late.keys() & self._slots.keys():
            slot = self._slots[number]
            slot.ants = late[number].ants
            if late[number].seconds > hang_seconds:
                self._lose(number, "worker_hung", Failure(f"it did not answer for {hang_seconds:.0f} s"))
                hung = True
            elif slot.call is None:
                slot.call = self._pool.workers[number].failure.remote()
        self._hangs += hung

    def _prepare(self, number: int, failures: int) -> None:
        call = self._pool.workers[number].prepare.remote(self._epoch, self._plan)
        self._slots[number] = _Slot(failures, call)

    def _lose(self, number: int, kind: str, failure: Failure) -> None:
        slot = self._remove(number)
        stable = slot.ants and (not failure.raised or monotonic() - (slot.ready_at or 0) > STABLE_SECONDS)
        failures = 0 if stable else slot.failures + 1
        if failure.bad_input or failures >= MOST_FAILURES:
            raise failure.final("a worker")
        self._replacements.append(failures)
        self._note(kind, f"Worker {number} was lost, and its work goes to others: {failure.cause}.")

    def _remove(self, number: int) -> _Slot:
        slot = self._slots.pop(number)
        if slot.joined:
            self._pool.queen.leave.remote(number)
        self._pool.kill_worker(number)
        return slot
