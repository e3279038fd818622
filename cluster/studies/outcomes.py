"""Quality, success, time and throughput of each variant on each group of problems."""

import math
from collections import Counter
from typing import Any

import numpy as np
from pydantic import Field
from scipy.stats import binomtest

from cluster.studies.statistics import Interval, bootstrap, known, mean, median, quantile
from cluster.studies.trials import Sample, is_censored
from colony.models import Record


class Spread(Record):
    """A value that rests on a censored trial is None."""

    mean: float | None
    mean_interval: Interval
    deviation: float | None
    least: float | None
    lower_quartile: float | None
    median: float | None
    median_interval: Interval
    upper_quartile: float | None
    most: float | None

    @classmethod
    def of(cls, values: list[float]) -> "Spread":
        least, lower, middle, upper, most = (
            known(quantile(values, share)) for share in (0, 0.25, 0.5, 0.75, 1)
        )
        return cls(
            mean=known(mean(values)),
            mean_interval=bootstrap(mean, values) if most is not None else (None, None),
            deviation=known(np.std(values, ddof=1)) if len(values) > 1 and most is not None else None,
            least=least,
            lower_quartile=lower,
            median=middle,
            median_interval=bootstrap(median, values),
            upper_quartile=upper,
            most=most,
        )


class Outcome(Record):
    problem: str
    """The group's name."""
    variant: str
    workers: int
    family: str
    point: dict[str, Any]
    engine: str
    trials: int
    planned: int
    censored: int
    oversubscribed: bool
    shared_cores: bool
    """The workers got much less processor time than the time that they were busy."""
    starved: bool
    """That happened although there were cores enough."""
    cost: Spread
    error_percent: Spread | None
    at_reference: int | None
    """Trials that ended at the reference cost or below."""
    successes: int | None = None
    success_rate: float | None = None
    success_interval: Interval = (None, None)
    seconds_to_target: Spread | None = None
    mean_seconds_of_successes: float | None = None
    mean_ants_of_successes: float | None = None
    mean_seconds: float
    """Over all trials, the censored ones at the time when they were stopped."""
    mean_startup_seconds: float
    mean_ants: float
    ants_per_second: float
    phase_shares: dict[str, float] = Field(default_factory=dict)
    queen_share: float
    mean_entropy: float | None
    mean_counters: dict[str, float]
    faults: int


def throughput(sample: Sample) -> float:
    seconds = sum(trial.search_seconds for trial in sample.trials)
    return sum(trial.ants for trial in sample.trials) / seconds if seconds else 0.0


def outcome(sample: Sample) -> Outcome:
    cell, trials, errors = sample.cell, sample.trials, sample.errors()
    phases: Counter[str] = Counter()
    counters: Counter[str] = Counter()
    for trial in trials:
        phases.update(trial.phase_seconds)
        counters.update(trial.counters)
    seconds, total = sum(trial.search_seconds for trial in trials), sum(phases.values())
    entropies = [trial.entropy for trial in trials if trial.entropy is not None]
    referred = [trial.cost <= own.reference for own, trial in sample.runs if own.reference is not None]
    return Outcome(
        problem=cell.group,
        **cell.model_dump(include={"variant", "workers", "family", "point", "engine"}),
        trials=len(trials),
        planned=sum(len(each.seeds) for each in sample.cells),
        censored=sum(is_censored(*run) for run in sample.runs),
        oversubscribed=sample.oversubscribed,
        shared_cores=sample.shared_cores,
        starved=sample.starved,
        cost=Spread.of([trial.cost for trial in trials]),
        error_percent=Spread.of(errors) if errors else None,
        at_reference=sum(referred) if len(referred) == len(trials) else None,
        **(_successes(sample) if sample.has_goal else {}),
        mean_seconds=seconds / len(trials),
        mean_startup_seconds=float(mean([trial.startup_seconds for trial in trials])),
        mean_ants=float(mean([trial.ants for trial in trials])),
        ants_per_second=throughput(sample),
        phase_shares={phase: spent / total for phase, spent in phases.items() if total},
        queen_share=sum(trial.queen_seconds for trial in trials) / seconds if seconds else 0.0,
        mean_entropy=float(mean(entropies)) if entropies else None,
        mean_counters={name: count / len(trials) for name, count in counters.items()},
        faults=sum(trial.faults for trial in trials),
    )


def _successes(sample: Sample) -> dict[str, Any]:
    times = sample.times()
    won = [trial for trial, seconds in zip(sample.trials, times, strict=True) if math.isfinite(seconds)]
    return {
        "successes": len(won),
        "success_rate": len(won) / len(times),
        "success_interval": tuple(binomtest(len(won), len(times)).proportion_ci(method="wilson")),
        "seconds_to_target": Spread.of(times),
        "mean_seconds_of_successes": float(mean([trial.best_seconds for trial in won])) if won else None,
        "mean_ants_of_successes": float(mean([trial.best_ants for trial in won])) if won else None,
    }
