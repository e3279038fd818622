"""Wilcoxon signed-rank tests between variants, paired by problem and seed."""

import itertools
import math
from collections.abc import Iterator
from typing import Literal

from scipy.stats import wilcoxon

from cluster.studies.records import Cell, Trial
from cluster.studies.trials import Sample, error_percent, time_to_target
from colony.models import Record

Run = tuple[Cell, Trial]
Measure = Literal["cost", "time to target"]


class Comparison(Record):
    problem: str | None
    """A group, or None for all problems together."""
    workers: int
    first: str
    second: str
    measure: Measure
    first_better: int
    second_better: int
    ties: int
    p_value: float
    """Two-sided."""
    holm_p_value: float = 1.0
    """Adjusted for the other tests on the same problems and measure."""
    starved: bool = False
    """Workers on either side got much less processor time than they were busy."""


def comparisons(samples: list[Sample]) -> list[Comparison]:
    pools: dict[tuple[str | None, int], dict[str, list[Run]]] = {}
    several = len({sample.cell.group for sample in samples}) > 1
    starved = set()
    for pooled in (False, True) if several else (False,):
        for sample in samples:
            key = None if pooled else sample.cell.group, sample.cell.workers
            pools.setdefault(key, {}).setdefault(sample.cell.variant, []).extend(sample.runs)
            if sample.starved:
                starved.add((*key, sample.cell.variant))
    found = []
    for (group, workers), pool in pools.items():
        for measure in ("cost", "time to target"):
            tests = [
                _test(group, workers, first, second, measure, differences)
                for first, second in _pairs(pool)
                if any(differences := _differences(pool[first], pool[second], measure))
            ]
            found += _with_holm(tests)
    for test in found:
        test.starved = any(
            (test.problem, test.workers, name) in starved for name in (test.first, test.second)
        )
    return found


def _pairs(pool: dict[str, list[Run]]) -> Iterator[tuple[str, str]]:
    """Variants at the same point of a grid, or else the first against each other one."""
    pairs = list(itertools.combinations(pool, 2))
    alike = [pair for pair in pairs if pool[pair[0]][0][0].point == pool[pair[1]][0][0].point]
    return iter(alike or pairs[: len(pool) - 1])


def _differences(first: list[Run], second: list[Run], measure: Measure) -> list[float]:
    """Negative where the first is better."""
    others = {(trial.problem, trial.seed): (cell, trial) for cell, trial in second}
    pairs = [(run, others[key]) for run in first if (key := (run[1].problem, run[1].seed)) in others]
    if measure == "time to target":
        timed = [
            (one, two)
            for one, two in pairs
            if one[0].has_goal and one[0].limits.target == two[0].limits.target
        ]
        values = [(_log_time(one), _log_time(two)) for one, two in timed]
    elif all(one[0].reference for one, _ in pairs):
        values = [(error_percent(*one) or 0.0, error_percent(*two) or 0.0) for one, two in pairs]
    else:
        values = [(one[1].cost, two[1].cost) for one, two in pairs]
    return [0.0 if one == two else one - two for one, two in values]


def _log_time(run: Run) -> float:
    """Ratios of times are comparable across problems. A censored run loses to any that finished."""
    seconds = time_to_target(*run)
    return math.inf if seconds is None else math.log(max(seconds, 1e-9))


def _test(
    group: str | None, workers: int, first: str, second: str, measure: Measure, differences: list[float]
) -> Comparison:
    beyond = 2 * max((abs(each) for each in differences if math.isfinite(each)), default=0) + 1
    unequal = [max(-beyond, min(beyond, each)) for each in differences if each]
    # With tied ranks in a small sample SciPy would try every assignment of signs, which is slow.
    exact = len(unequal) <= 50 and (len(unequal) < 10 or len(set(map(abs, unequal))) == len(unequal))
    return Comparison(
        problem=group,
        workers=workers,
        first=first,
        second=second,
        measure=measure,
        first_better=sum(each < 0 for each in unequal),
        second_better=sum(each > 0 for each in unequal),
        ties=len(differences) - len(unequal),
        p_value=wilcoxon(unequal, method="auto" if exact else "approx").pvalue if len(unequal) > 1 else 1.0,
    )


def _with_holm(tests: list[Comparison]) -> list[Comparison]:
    floor = 0.0
    for place, test in enumerate(sorted(tests, key=lambda test: test.p_value)):
        floor = test.holm_p_value = max(floor, min(1.0, (len(tests) - place) * test.p_value))
    return tests
