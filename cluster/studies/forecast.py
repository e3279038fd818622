"""A forecast of the time to target for worker counts that were not measured.

N workers are taken as N independent draws from the one-worker times, of which the first to end wins.
The queen and her relays then add their share: they deal the first tasks one by one, and workers queue.
"""

import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from cluster.studies.scaling import Scaling
from cluster.studies.statistics import Interval, bootstrap, known, median, quantile, ratio, scaled
from cluster.studies.trials import Sample
from colony.exchange.pacing import USUAL_BATCH, Pacing, relay_group
from colony.models import Record
from problems.problem import Array

TAIL = 10
"""Below this many of the fastest trials, their line is used and not the single times."""


class Forecast(Record):
    problem: str
    variant: str
    workers: int
    samples: int
    """The one-worker trials that it rests on."""
    censored: int
    service_seconds: float
    """The queen's time per exchange."""
    starved: bool
    """The one-worker trials got much less processor time than they were busy."""
    extrapolated: bool
    """It needs a time shorter than any that was measured."""
    median_seconds: float | None
    speedup: float | None
    efficiency: float | None
    efficiency_interval: Interval
    measured_efficiency: float | None = None
    agrees: bool | None = None
    """Whether the intervals of the forecast and the measurement overlap."""


def winning_share(workers: int) -> float:
    """The quantile of one draw that is the median of the least of `workers` draws."""
    return 1 - 0.5 ** (1 / workers)


def first_of(times: ArrayLike, workers: int) -> Array:
    """The median time until the first of `workers` independent runs ends. Along the last axis."""
    ordered = np.sort(np.asarray(times, float))
    count, share = ordered.shape[-1], winning_share(workers)
    tail = max(2, min(TAIL, (count + 1) // 2))
    # The k-th least of n times lies at the share k / (n + 1), on average.
    rank = share * (count + 1)
    if rank >= tail:
        return quantile(ordered, (rank - 1) / (count - 1))
    # Near its start, a shifted exponential distribution is a straight line.
    with np.errstate(invalid="ignore"):
        fastest, last = ordered[..., 0], ordered[..., tail - 1]
        shift = np.maximum(0, fastest - (last - fastest) / (tail - 1))
        return shift + (last - shift) * rank / tail


def forecast_seconds(times: ArrayLike, workers: int, service: float) -> Array:
    group = relay_group(workers, None, synchronous=False) or workers
    slowdown = _cycle(group, service) / _cycle(1, service)
    return first_of(times, workers) * slowdown + (group - 1 + (workers - 1) // group) * service / 2


def forecasts(series: list[Sample], measured: list[Scaling], counts: list[int]) -> list[Forecast]:
    """Empty unless the runs are asynchronous, some ran on Ray, and enough one-worker runs finished."""
    cell, times = series[0].cell, series[0].times()
    on_ray = [trial for sample in series if sample.cell.engine == "ray" for trial in sample.trials]
    exchanges = sum(trial.exchanges for trial in on_ray)
    if cell.mode != "async" or not exchanges or sum(map(math.isfinite, times)) < TAIL:
        return []
    service = sum(each.queen_seconds + each.message_seconds * each.exchanges for each in on_ray) / exchanges
    checks = {row.workers: row.efficiency for row in measured}
    rows = []
    for workers in sorted({*counts, *checks} - {1}):
        gain = partial(_speedup, workers=workers, service=service)
        speedup, check = known(gain(times)), checks.get(workers)
        interval = scaled(bootstrap(gain, times), 1 / workers)
        rows.append(
            Forecast(
                problem=cell.problem,
                variant=cell.variant,
                workers=workers,
                samples=len(times),
                censored=times.count(math.inf),
                service_seconds=service,
                starved=series[0].starved,
                extrapolated=winning_share(workers) * (len(times) + 1) < 1,
                median_seconds=known(forecast_seconds(times, workers, service)),
                speedup=speedup,
                efficiency=speedup and speedup / workers,
                efficiency_interval=interval,
                measured_efficiency=check.median if check else None,
                agrees=_overlap(interval, check.interval) if check else None,
            )
        )
    return rows


def _speedup(times: ArrayLike, workers: int, service: float) -> Array:
    return ratio(median(times), forecast_seconds(times, workers, service))


def _cycle(workers: int, service: float) -> float:
    """A worker's time per second of work, when its queen or relay is a single server with a queue."""
    batch = Pacing(USUAL_BATCH).batch(workers, service)
    return 1 + service / (1 - workers * service / batch) / batch


def _overlap(first: Interval, second: Interval) -> bool | None:
    (low, high), (other_low, other_high) = first, second
    if low is None or high is None or other_low is None or other_high is None:
        return None
    return low <= other_high and other_low <= high
