"""Efficiency at equal quality: how long one worker needs to beat the mean cost of many."""

from collections.abc import Iterator

import numpy as np
from scipy.stats import t as student

from cluster.studies.statistics import Interval, known
from cluster.studies.trials import Sample
from colony.models import Record
from problems.problem import Array


class EqualQuality(Record):
    problem: str
    variant: str
    workers: int
    trials: int
    seconds: float
    mean_cost: float
    baseline: str
    """The variant of the one-worker trials."""
    baseline_trials: int
    baseline_seconds: float
    """How far they are followed: the core-seconds of the many, or their own time if that is less."""
    baseline_cost: float | None
    """Their mean cost by then."""
    seconds_to_beat: float | None
    """When their mean cost first beat `mean_cost`, if it did by then."""
    efficiency: float
    """It is only a lower bound if `seconds_to_beat` is None."""
    interval: Interval
    stopped_gaining: bool
    """Most one-worker trials gained nothing in the second half of their time, so the figure means little."""
    starved: bool


def has_histories(sample: Sample) -> bool:
    """Whether its trials tell their cost at every moment up to a time limit."""
    limits = sample.cell.limits
    whole = all(trial.history and trial.stop_rule != "ants" for trial in sample.trials)
    return bool(sample.runs) and whole and limits.seconds is not None and limits.target is None


def costs_at(sample: Sample, times: Array) -> Array:
    """[trial, time]: the best cost so far, or infinity. The last reports count as made at the limit."""
    rows = []
    for trial in sample.trials:
        seconds, costs, _ = np.array(trial.history, float).T
        found = np.searchsorted(np.minimum(seconds, sample.cell.limits.seconds or np.inf), times, "right")
        rows.append(np.concatenate([[np.inf], costs])[found])
    return np.array(rows)


def changes_until(sample: Sample, end: float) -> Array:
    """The times at which some trial improved, and the end."""
    return np.unique([end, *(min(end, each[0]) for trial in sample.trials for each in trial.history or ())])


def equal_quality(by_problem: list[Sample]) -> Iterator[EqualQuality]:
    """Against one worker of the same variant, or else of the problem's first variant that has one."""
    usable = list(filter(has_histories, by_problem))
    for many in usable:
        cell = many.cell
        ones = [each for each in usable if (each.cell.problem, each.cell.workers) == (cell.problem, 1)]
        # Nothing beats workers that always solve the problem. Their time to a solution is the measure.
        unbeatable = all(trial.status == "solved" for trial in many.trials)
        if ones and cell.workers > 1 and not (many.oversubscribed or unbeatable):
            yield _compare(many, next((one for one in ones if one.cell.variant == cell.variant), ones[0]))


def _compare(many: Sample, one: Sample) -> EqualQuality:
    seconds = float(many.cell.limits.seconds or 0)
    core_seconds = many.cell.workers * seconds
    end = min(core_seconds, one.cell.limits.seconds or 0)
    times = changes_until(one, end)
    final, alone = costs_at(many, np.array([seconds]))[:, 0], costs_at(one, times)
    behind = alone.mean(axis=0) - final.mean()
    beaten = float(times[behind < 0][0]) if (behind < 0).any() else None
    halfway, last = costs_at(one, np.array([end / 2, end])).T
    return EqualQuality(
        **many.cell.model_dump(include={"problem", "variant", "workers"}),
        trials=len(final),
        seconds=seconds,
        mean_cost=final.mean(),
        baseline=one.cell.variant,
        baseline_trials=len(alone),
        baseline_seconds=end,
        baseline_cost=known(last.mean()),
        seconds_to_beat=beaten,
        efficiency=(end if beaten is None else beaten) / core_seconds,
        interval=_interval(times / core_seconds, behind, alone, final),
        stopped_gaining=bool((last < halfway).mean() < 0.5),
        starved=many.starved or one.starved,
    )


def _interval(efficiencies: Array, behind: Array, alone: Array, final: Array) -> Interval:
    """From when one worker is last surely behind to when it is first surely ahead, by Welch's test.

    A bootstrap interval of a few seeds would be too narrow.
    """
    if min(len(alone), len(final)) < 2:
        return None, None
    with np.errstate(invalid="ignore"):
        ones, manys = alone.var(axis=0, ddof=1) / len(alone), final.var(ddof=1) / len(final)
        freedom = (ones + manys) ** 2 / (ones**2 / (len(alone) - 1) + manys**2 / (len(final) - 1))
    margin = np.nan_to_num(student.ppf(0.975, freedom) * np.sqrt(ones + manys))
    worse, better = np.flatnonzero(behind > margin), efficiencies[behind < -margin]
    low = efficiencies[min(worse[-1] + 1, len(behind) - 1)] if len(worse) else 0.0
    return float(low), float(better[0]) if len(better) else None
