"""A search's gauges, exported through Ray's metrics."""

import math
from time import monotonic, process_time

import ray
from ray.util.metrics import Gauge

from colony.result import Progress

_PERIOD = 2.0
_GAUGES = {
    "best_cost": "The cost of the best solution so far.",
    "ants_per_second": "Ants built by all workers in a second.",
    "live_workers": "Workers that are searching.",
    "queen_load": "The share of one core that the queen uses.",
}


class Metrics:
    def __init__(self) -> None:
        job = {"job": ray.get_runtime_context().get_job_id()}
        self._gauges = {
            name: Gauge(f"colony_{name}", words, ("job",)).set_default_tags(job)
            for name, words in _GAUGES.items()
        }
        self._last: tuple[float, float, int] | None = None

    def record(self, progress: Progress) -> None:
        now = monotonic()
        if self._last is not None:
            then, cpu_seconds, ants = self._last
            if now - then < _PERIOD:
                return
            self._gauges["ants_per_second"].set((progress.ants - ants) / (now - then))
            self._gauges["queen_load"].set((process_time() - cpu_seconds) / (now - then))
        self._last = now, process_time(), progress.ants
        self._gauges["live_workers"].set(progress.workers)
        if math.isfinite(progress.cost):
            self._gauges["best_cost"].set(progress.cost)

    def rest(self) -> None:
        """Between searches."""
        self._last = None
        for name in _GAUGES.keys() - {"best_cost"}:
            self._gauges[name].set(0)
