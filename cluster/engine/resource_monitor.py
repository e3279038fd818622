"""Watches a cluster's cores from a thread, since a request to a lost head blocks for a minute."""

import math
import threading
from contextlib import suppress
from time import monotonic

import ray
from ray._private.state import state

from cluster.engine.capacity import Resources
from colony.errors import RunError

_PERIOD = 1.0
_SILENCE = 30.0
"""Ray ends a driver, with nothing saved, after 60 s without its head."""


def cluster_limit(resource: str) -> float:
    """What the cluster has, or may grow to if it scales itself."""
    limits, now = state.get_max_resources_from_cluster_config() or {}, ray.cluster_resources()
    if limits.get("CPU", 0) > now.get("CPU", 0):
        return limits.get(resource) or math.inf
    return now.get(resource, 0)


class ResourceMonitor:
    def __init__(self) -> None:
        self.latest = _look()
        self.answered = monotonic()
        """When the latest request that the head answered was sent."""
        self._asked: float | None = None
        self._silent_checks = 0
        self._stop = threading.Event()
        self._thread = threading.Thread(target=self._watch, daemon=True)
        self._thread.start()

    def require_head(self) -> None:
        asked = self._asked
        # Checked several times, since this process may itself have been suspended while it waited.
        self._silent_checks = (
            self._silent_checks + 1 if asked is not None and monotonic() - asked > _SILENCE else 0
        )
        if self._silent_checks > 10:
            raise RunError(f"Ray's head has not answered for {_SILENCE:g} s")

    def close(self) -> None:
        self._stop.set()
        self._thread.join(1.0)

    def _watch(self) -> None:
        while not self._stop.wait(_PERIOD):
            self._asked = self._asked or monotonic()
            with suppress(ray.exceptions.RayError, OSError):
                self.latest, self.answered, self._asked = _look(), self._asked, None


def _look() -> Resources:
    names = [actor["name"] for actor in ray.util.list_named_actors(all_namespaces=True)]
    cores, free = ray.cluster_resources().get("CPU", 0), ray.available_resources().get("CPU", 0)
    return Resources(int(cores), int(free), names)
