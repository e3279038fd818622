"""Watches a cluster's cores from a thread, since a request to a lost head blocks for a minute."""

import threading
from contextlib import suppress
from dataclasses import replace
from time import monotonic

import ray

from cluster.engine import autoscaler
from cluster.engine.capacity import Claim, Resources
from colony.errors import HeadLost

_PERIOD = 1.0
_LIMIT_PERIOD = 10.0
_SILENCE = 30.0
"""Ray ends a driver, with nothing saved, after 60 s without its head."""


def look(grows_to: float | None = None) -> Resources:
    """The cluster now. Its autoscaler's limit is slow to read, so it may be given."""
    named = (Claim.named(actor["name"]) for actor in ray.util.list_named_actors(all_namespaces=True))
    whole, free = ray.cluster_resources(), ray.available_resources()
    return Resources(
        int(whole.get("CPU", 0)),
        int(free.get("CPU", 0)),
        frozenset(filter(None, named)),
        whole.get("memory", 0),
        autoscaler.most_cores() if grows_to is None else grows_to,
    )


class ResourceMonitor:
    """It also asks the autoscaler for the sum of all claims. Ray keeps one request, the latest."""

    def __init__(self, first: Resources) -> None:
        self.latest = first
        self.answered = monotonic()
        """When the latest request that the head answered was sent."""
        self._asked: float | None = None
        self._silent_checks = self._requested = 0
        self._ended: Claim | None = None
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
            raise HeadLost(f"Ray's head has not answered for {_SILENCE:g} s")

    def close(self, own: Claim | None = None) -> None:
        self._ended = own
        self._stop.set()
        self._thread.join(1.0)

    def _watch(self) -> None:
        limit_due = monotonic() + _LIMIT_PERIOD
        while not self._stop.wait(_PERIOD):
            self._asked, limit = self._asked or monotonic(), None
            if self._asked < limit_due:
                limit = self.latest.grows_to
            else:
                limit_due = self._asked + _LIMIT_PERIOD
            with suppress(ray.exceptions.RayError, OSError):
                self.latest, self.answered, self._asked = look(limit), self._asked, None
                self._request(self.latest)
        with suppress(ray.exceptions.RayError, OSError):
            self._request(replace(self.latest, claims=self.latest.claims - {self._ended}))

    def _request(self, resources: Resources) -> None:
        if resources.grows_to and (wanted := resources.cores_wanted()) != self._requested:
            from ray.autoscaler.sdk import request_resources

            request_resources(num_cpus=wanted)
            self._requested = wanted
