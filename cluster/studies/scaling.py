"""Speed-up and efficiency against one worker."""

import math
from typing import Literal

from cluster.studies.outcomes import throughput
from cluster.studies.statistics import Interval, bootstrap, known, mean, median, quantile, ratio, scaled
from cluster.studies.trials import Sample
from colony.models import Record

Basis = Literal["time to target", "fixed work", "throughput"]


class Gain(Record):
    """Of single runs: the one-worker median time divided by each run's time (mDRACO, Definition 3)."""

    median: float | None
    interval: Interval
    lower_quartile: float | None
    upper_quartile: float | None
    of_means: float | None
    """The ratio of the mean times, as p-cAS has it. None if any trial is censored."""
    of_means_interval: Interval

    def per_worker(self, workers: int) -> "Gain":
        return Gain.model_validate(
            {
                name: scaled(value, 1 / workers) if isinstance(value, tuple) else value and value / workers
                for name, value in self
            }
        )


class Scaling(Record):
    problem: str
    variant: str
    workers: int
    size: int
    basis: Basis
    baseline: str
    """The engine of the one-worker trials."""
    trials: int
    censored: int
    oversubscribed: bool
    starved: bool
    """These workers, or the one of the baseline, got much less processor time than they were busy."""
    median_seconds: float | None
    """With the basis "throughput", seconds per ant."""
    speedup: Gain
    efficiency: Gain | None
    """None with more workers than cores."""
    throughput_speedup: float | None


class BreakEven(Record):
    """The problem size from which several workers beat one: the interval of the speed-up lies above 1."""

    variant: str
    workers: int
    pays_from_size: int | None
    largest_size_without_gain: int | None
    starved: bool


def basis_of(series: list[Sample]) -> Basis:
    if series[0].has_goal and any(math.isfinite(time) for sample in series for time in sample.times()):
        return "time to target"
    stops = {trial.stop_rule for sample in series for trial in sample.trials}
    return "fixed work" if "ants" in stops and stops <= {"ants", "time"} else "throughput"


def scaling(series: list[Sample]) -> list[Scaling]:
    """`series` is one problem and variant by rising worker count, starting with one worker."""
    basis, rows = basis_of(series), []
    alone = _times(series[0], basis)
    for sample in series:
        times, cell = _times(sample, basis), sample.cell
        speedup = _gain(alone, times)
        if sample is series[0]:  # One sample against itself has no uncertainty.
            speedup = speedup.model_copy(update={"interval": (None, None), "of_means_interval": (None, None)})
        rows.append(
            Scaling(
                **cell.model_dump(include={"problem", "variant", "workers", "size"}),
                basis=basis,
                baseline=series[0].cell.engine,
                trials=len(times),
                censored=times.count(math.inf),
                oversubscribed=sample.oversubscribed,
                starved=sample.starved or series[0].starved,
                median_seconds=known(median(times)),
                speedup=speedup,
                efficiency=None if sample.oversubscribed else speedup.per_worker(cell.workers),
                throughput_speedup=known(ratio(throughput(sample), throughput(series[0]))),
            )
        )
    return rows


def break_even(rows: list[Scaling]) -> list[BreakEven]:
    by_count: dict[tuple[str, int], list[Scaling]] = {}
    for row in rows:
        if row.workers > 1 and not row.oversubscribed and row.speedup.median is not None:
            by_count.setdefault((row.variant, row.workers), []).append(row)
    found = []
    for (variant, workers), own in by_count.items():
        if len({row.size for row in own}) > 1:
            no_gain = max((row.size for row in own if (row.speedup.interval[0] or 0) <= 1), default=None)
            found.append(
                BreakEven(
                    variant=variant,
                    workers=workers,
                    pays_from_size=min((row.size for row in own if row.size > (no_gain or 0)), default=None),
                    largest_size_without_gain=no_gain,
                    starved=any(row.starved for row in own),
                )
            )
    return found


def _times(sample: Sample, basis: Basis) -> list[float]:
    if basis == "time to target":
        return sample.times()
    if basis == "fixed work":
        return [trial.search_seconds if trial.stop_rule == "ants" else math.inf for trial in sample.trials]
    return [trial.search_seconds / trial.ants if trial.ants else math.inf for trial in sample.trials]


def _gain(alone: list[float], times: list[float]) -> Gain:
    lower, middle, upper = (
        known(ratio(median(alone), quantile(times, share))) for share in (0.75, 0.5, 0.25)
    )
    of_means = known(ratio(mean(alone), mean(times)))
    return Gain(
        median=middle,
        interval=bootstrap(lambda one, many: ratio(median(one), median(many)), alone, times),
        lower_quartile=lower,
        upper_quartile=upper,
        of_means=of_means,
        of_means_interval=(None, None)
        if of_means is None
        else bootstrap(lambda one, many: ratio(mean(one), mean(many)), alone, times),
    )
