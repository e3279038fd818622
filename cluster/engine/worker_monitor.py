"""The workers of one search: gets them ready, finds those that failed, and replaces them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

from cluster.engine.actor_pool import ActorPool
from cluster.engine.actors import Ready
from cluster.engine.calls import MOST_FAILURES, STABLE_SECONDS, finished
from cluster.engine.failure import Failure
from cluster.engine.node_memory import Seating
from cluster.engine.relay_monitor import RelayMonitor
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.messages import Lateness

_MOST_DOUBLINGS = 6
_UNSHARED = (
    "Worker {} cannot share memory with the others of its node, so it breeds by itself, "
    "and more workers will gain less: {}."
)


@dataclass
class _Slot:
    """One worker's place in the search."""

    failures: int = 0
    call: Any = None
    """The call that is awaited: `prepare`, `take_seat`, or `failure` once the worker is late."""
    ready_at: float | None = None
    node: str = ""
    joined: bool = False
    ants: int = 0


class WorkerMonitor:
    def __init__(
        self,
        pool: ActorPool,
        shared_plan: SharedPlan,
        relays: RelayMonitor,
        hang_seconds: float,
        note: Callable[[str, str], None],
    ) -> None:
        self._pool, self._plan, self._relays, self._note = pool, shared_plan, relays, note
        self._hang_seconds, self._hangs = hang_seconds * max(1.0, pool.placement.crowding), 0
        self._slots: dict[int, _Slot] = {}
        self._replacements: list[int] = []
        """For each worker to be replaced, its failures in a row, which the next one starts with."""
        self._quickest_start: float | None = None
        self._queen_id = 0
        self._seating, self._told_unshared = Seating(), False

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

    def begin(self, queen_id: int) -> None:
        """Give every worker a fresh search, since a new queen knows nothing of what they hold."""
        self._queen_id, self._seating = queen_id, Seating()
        self._relays.begin(queen_id)
        for number, slot in self._slots.items():
            self._prepare(number, slot.failures)

    def resize(self, size: int) -> None:
        if len(self) < size:
            warm = [number for number in self._pool.workers if number not in self._slots]
            while len(self) < size:
                failures = self._replacements.pop() if self._replacements else 0
                self._prepare(warm.pop(0) if warm else self._pool.start_worker(), failures)
        while len(self) > size:
            # A cluster often shrinks because a node is lost, so the workers that may be lost go first.
            doubtful = self._relays.unheard_workers() | set(self.pending_calls().values())
            starting = [number for number, slot in self._slots.items() if slot.ready_at is None]
            self._remove(max(starting or doubtful or self._slots))

    def pending_calls(self) -> dict[Any, int]:
        return {slot.call: number for number, slot in self._slots.items() if slot.call is not None}

    def collect_results(self) -> None:
        for number, reply in finished(self.pending_calls()):
            slot = self._slots[number]
            slot.call = None
            if isinstance(reply, Failure):
                self._lose(number, "worker_failed" if reply.raised else "worker_died", reply)
            elif slot.ready_at is None:
                self._take_ready(number, reply)
        self._relays.collect_results()

    def join_ready(self, together: bool) -> None:
        """Put the ready workers to work. If `together`, none begins before all can."""
        if together and self.starting:
            return
        direct = {}
        for number, slot in self._slots.items():
            if slot.ready_at and not slot.joined:
                slot.joined = True
                if not self._relays.add(number, slot.node, len(self)):
                    direct[number] = self._pool.workers[number]
        if direct:
            self._pool.queen.join.remote(direct)
        self._relays.join_ready(together)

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
        self._relays.check_late(late, hang_seconds)

    def _prepare(self, number: int, failures: int) -> None:
        call = self._pool.workers[number].prepare.remote(self._queen_id, self._plan)
        self._slots[number] = _Slot(failures, call)

    def _take_ready(self, number: int, reply: Ready) -> None:
        slot = self._slots[number]
        self._quickest_start = min(reply.seconds, self._quickest_start or reply.seconds)
        if reply.memory:
            invitation = self._seating.invite(number, reply.node, reply.memory)
            slot.call = self._pool.workers[number].take_seat.remote(invitation)
            return
        slot.ready_at, slot.node = monotonic(), reply.node
        if reply.unshared:
            self._seating.remove(number)
            if not self._told_unshared:
                self._told_unshared = True
                self._note("no_shared_memory", _UNSHARED.format(number, reply.unshared))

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
        self._seating.remove(number)
        if slot.joined and not self._relays.remove(number):
            self._pool.queen.leave.remote(number)
        self._pool.kill_worker(number)
        return slot
