"""The actors of one engine. They stay warm from one search to the next."""

import itertools
from dataclasses import dataclass
from time import monotonic
from typing import Any

import ray
from ray.util.scheduling_strategies import NodeAffinitySchedulingStrategy

from cluster.engine.actors import QueenActor, RelayActor, WorkerActor
from cluster.engine.capacity import Claim, Resources
from cluster.engine.resource_monitor import ResourceMonitor

_ON_THE_HEAD = {"node:__internal_head__": 0.001}
_SETTLING_SECONDS = 3.0
"""How long Ray's count of free cores may lag behind a new worker."""
_CROWDED = 4
"""With more workers than this to a core, they give way to the queen and to Ray's own processes."""


@dataclass(frozen=True)
class Placement:
    workers: int | None
    """None is a fair share of the cluster's free cores, which changes as nodes and jobs come and go."""
    reserve_cores: bool
    crowding: float = 1.0
    """Workers to a core."""
    max_workers: int | None = None


class ActorPool:
    def __init__(self, placement: Placement, resources: Resources) -> None:
        self.placement = placement
        self.workers: dict[int, Any] = {}
        self.resources = ResourceMonitor(resources)
        self._claim = Claim.new(placement.workers if placement.reserve_cores else 0, placement.max_workers)
        self.queen_ids = itertools.count(1)
        self._numbers = itertools.count()
        self._worker_class, self._queen_class = ray.remote(WorkerActor), ray.remote(QueenActor)
        self._relay_class = ray.remote(RelayActor)
        self._last_start = -_SETTLING_SECONDS
        self.queen = self._new_queen()

    def replace_queen(self) -> None:
        ray.kill(self.queen)
        self.queen = self._new_queen()

    def start_worker(self) -> int:
        """A new worker's number. It starts when there is a core for it."""
        number, self._last_start = next(self._numbers), monotonic()
        self.workers[number] = self._worker_class.options(
            num_cpus=int(self.placement.reserve_cores), scheduling_strategy="SPREAD", enable_task_events=False
        ).remote(10 if self.placement.crowding > _CROWDED else 0)
        return number

    def start_relay(self, node: str) -> tuple[int, Any]:
        """A new relay's number and actor, on `node` if that is alive. The caller must kill it."""
        return next(self._numbers), self._relay_class.options(
            num_cpus=0,
            memory=1,  # Ray puts an actor that asks for nothing on a random node.
            scheduling_strategy=NodeAffinitySchedulingStrategy(node, soft=True),
            enable_task_events=False,
        ).remote()

    def kill_worker(self, number: int) -> None:
        ray.kill(self.workers.pop(number))

    def size_wanted(self, starting: int) -> int:
        """How many workers there should be now. Of those that there are, `starting` are not yet up."""
        if self.placement.workers is not None:
            return self.placement.workers
        latest, size = self.resources.latest, len(self.workers)
        if monotonic() - self._last_start > _SETTLING_SECONDS:
            size = max(size, size - starting + latest.free_cores)
        # On a cluster with no core yet, one worker waits for the first.
        return min(max(1, size), latest.fair_share(self._claim)) if latest.cores else 1

    def close(self) -> None:
        self.resources.close(self._claim)
        for actor in (self.queen, *self.workers.values()):
            ray.kill(actor)

    def _new_queen(self) -> Any:
        return self._queen_class.options(
            name=self._claim.new_name(),
            namespace="colony",
            num_cpus=0,
            resources=_ON_THE_HEAD,
            enable_task_events=False,
        ).remote()
