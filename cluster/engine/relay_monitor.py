"""The relays of one search: starts them beside their workers, and replaces those that fail."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from time import monotonic
from typing import Any

import ray

from cluster.engine.actor_pool import ActorPool
from cluster.engine.calls import MOST_FAILURES, STABLE_SECONDS, finished
from cluster.engine.failure import Failure
from cluster.engine.shared_plan import SharedPlan
from colony.exchange.messages import Lateness
from colony.exchange.pacing import Pacing


@dataclass
class _Relay:
    actor: Any
    node: str
    call: Any
    """The call that is awaited: `prepare`, or `failure` once the relay is late."""
    ready: bool = False
    joined: bool = False
    workers: set[int] = field(default_factory=set)
    newcomers: set[int] = field(default_factory=set)
    """Those of its workers that it has not been told of."""


class RelayMonitor:
    def __init__(
        self,
        pool: ActorPool,
        shared_plan: SharedPlan,
        pacing: Pacing,
        group_size: Callable[[int], int],
        note: Callable[[str, str], None],
    ) -> None:
        """`group_size` gives the most workers for one relay in a search of so many, or 0 for no relays."""
        self._pool, self._plan, self._pacing, self._note = pool, shared_plan, pacing, note
        self._group_size = group_size
        self._relays: dict[int, _Relay] = {}
        self._nodes: dict[int, str] = {}
        """Of each worker that has a relay."""
        self._group = self._wanted = self._queen_id = self._failures = 0
        self._failed_at = 0.0

    def begin(self, queen_id: int) -> None:
        self.close()
        self._queen_id = queen_id

    def close(self) -> None:
        for relay in self._relays.values():
            ray.kill(relay.actor)
        self._relays, self._nodes = {}, {}

    def add(self, worker: int, node: str, workers: int) -> bool:
        """Give a worker to a relay, unless a search of so many `workers` needs none."""
        if not (group := self._group_size(workers)):
            return False
        self._group, self._wanted, self._nodes[worker] = group, -(-workers // group), node
        self._place(worker)
        return True

    def remove(self, worker: int) -> bool:
        """Whether the worker had a relay. A relay goes with its last worker."""
        if self._nodes.pop(worker, None) is None:
            return False
        number, relay = next(item for item in self._relays.items() if worker in item[1].workers)
        relay.workers.remove(worker)
        if not relay.workers:
            self._stop(number)
        elif worker in relay.newcomers:
            relay.newcomers.remove(worker)
        else:
            relay.actor.leave.remote(worker)
        return True

    def unheard_workers(self) -> set[int]:
        """Those whose relay is late or not yet up, so that nobody knows whether they are alive."""
        return {
            worker for relay in self._relays.values() if relay.call is not None for worker in relay.workers
        }

    def collect_results(self) -> None:
        calls = {relay.call: number for number, relay in self._relays.items() if relay.call is not None}
        for number, reply in finished(calls):
            if isinstance(reply, Failure):
                self._lose(number, reply)
            else:
                self._relays[number].call, self._relays[number].ready = None, True

    def join_ready(self, together: bool) -> None:
        ready = {number: relay for number, relay in self._relays.items() if relay.ready}
        if together and len(ready) < len(self._relays):
            return
        actors, groups = {}, {}
        for number, relay in ready.items():
            if relay.newcomers:
                relay.actor.join.remote({worker: self._pool.workers[worker] for worker in relay.newcomers})
                relay.newcomers.clear()
            if not relay.joined:
                relay.joined, actors[number], groups[number] = True, relay.actor, len(relay.workers)
        if actors:
            self._pool.queen.join.remote(actors, groups)

    def check_late(self, late: Mapping[int, Lateness], hang_seconds: float) -> None:
        for number in late.keys() & self._relays.keys():
            relay = self._relays[number]
            if late[number].seconds > hang_seconds:
                self._lose(number, Failure(f"it did not answer for {hang_seconds:.0f} s"))
            elif relay.call is None:
                relay.call = relay.actor.failure.remote()

    def _place(self, worker: int) -> None:
        """A relay on the worker's own node is best, but small nodes share one."""
        node = self._nodes[worker]
        roomy = [relay for relay in self._relays.values() if len(relay.workers) < self._group]
        near = [relay for relay in roomy if relay.node == node]
        if choices := near or (roomy if len(self._relays) >= self._wanted else []):
            relay = min(choices, key=lambda relay: len(relay.workers))
        else:
            number, actor = self._pool.start_relay(node)
            call = actor.prepare.remote(self._queen_id, number, self._plan, self._pacing)
            relay = self._relays[number] = _Relay(actor, node, call)
        relay.workers.add(worker)
        relay.newcomers.add(worker)

    def _lose(self, number: int, failure: Failure) -> None:
        relay = self._stop(number)
        if failure.raised or not relay.ready:
            in_a_row = monotonic() - self._failed_at < STABLE_SECONDS
            self._failures, self._failed_at = 1 + self._failures * in_a_row, monotonic()
        if failure.bad_input or self._failures >= MOST_FAILURES * self._wanted:
            raise failure.final("a relay")
        self._note("relay_lost", f"Relay {number} was lost, and its workers go to another: {failure.cause}.")
        for worker in relay.workers:
            self._place(worker)

    def _stop(self, number: int) -> _Relay:
        relay = self._relays.pop(number)
        if relay.joined:
            self._pool.queen.leave.remote(number)
        ray.kill(relay.actor)
        return relay
