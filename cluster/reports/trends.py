"""Line plots of a study's outcomes, along a parameter or across problems, and the shares of time."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from cluster.reports.canvas import Chart, Key, label, logarithmic, mark_starved, panels, single
from cluster.studies.format import value_text
from cluster.studies.outcomes import Outcome
from cluster.studies.statistics import Interval, scaled
from cluster.studies.tables import PHASES

_MOST_PANELS = 12
_MOST_LINES = 10
_MOST_BARS = 36

Point = tuple[float | None, Interval]


@dataclass(frozen=True)
class _Measure:
    name: str
    unit: str
    of: Callable[[Outcome], Point]
    logarithmic: bool = False


def _error(row: Outcome) -> Point:
    return (
        (row.error_percent.mean, row.error_percent.mean_interval)
        if row.error_percent
        else (None, (None, None))
    )


def _time(row: Outcome) -> Point:
    times = row.seconds_to_target
    return (times.median, times.median_interval) if times else (None, (None, None))


def _success(row: Outcome) -> Point:
    return row.success_rate and 100 * row.success_rate, scaled(row.success_interval, 100)


_COST = _Measure("Mean cost", "", lambda row: (row.cost.mean, row.cost.mean_interval))
_ERROR = _Measure("Mean error", " (%)", _error)
_TIME = _Measure("Median time to target", " (s)", _time, logarithmic=True)
_SUCCESS = _Measure("Success rate", " (%)", _success)
_NOTE = "Bars are 95 % intervals. A point or bar is left out if it depends on a run that missed its target."


def _measures(rows: Sequence[Outcome]) -> Iterator[_Measure]:
    """Those that tell these rows apart."""
    if any(row.successes != row.trials for row in rows):
        yield _ERROR if all(row.error_percent for row in rows) else _COST
        if any(row.successes for row in rows):
            yield _SUCCESS
    if any(_time(row)[0] for row in rows):
        yield _TIME


def _line(
    axes: Axes, places: Sequence[float], rows: Sequence[Outcome], measure: _Measure, look: dict
) -> None:
    middle, low, high = np.array([(value, *interval) for value, interval in map(measure.of, rows)], float).T
    bars = np.nan_to_num([middle - low, high - middle]).clip(0)
    axes.errorbar(places, middle, bars, capsize=2, elinewidth=0.7, **look)
    for place, value, row in zip(places, middle, rows, strict=True):
        if row.starved:
            mark_starved(axes, place, value)
    axes.set_ylabel(measure.name + measure.unit)


def _finish(axes: Axes, measure: _Measure) -> None:
    if measure.logarithmic and axes.dataLim.y1 > 0:
        logarithmic(axes.yaxis)


def _workers(row: Outcome, rows: Sequence[Outcome]) -> list[str]:
    several = any(other.workers != row.workers for other in rows)
    return [f"{row.workers} worker{'s' * (row.workers > 1)}{'*' * row.oversubscribed}"] * several


def sweeps(outcomes: list[Outcome]) -> Iterator[Chart]:
    """A figure for each numeric parameter that a grid varies."""
    for parameter in dict.fromkeys(name for row in outcomes for name in row.point):
        rows = [row for row in outcomes if type(row.point.get(parameter)) in (int, float)]
        several_families = len({row.family for row in rows}) > 1
        found: dict[str, dict[str, list[Outcome]]] = {}
        for row in sorted(rows, key=lambda row: row.point[parameter]):
            rest = [f"{name}={value_text(value)}" for name, value in row.point.items() if name != parameter]
            panel = ", ".join([row.problem, *rest * several_families])
            line = ", ".join([row.family, *rest * (not several_families), *_workers(row, rows)])
            found.setdefault(panel, {}).setdefault(line, []).append(row)
        # In a grid of two parameters, many short lines say no more than the few long ones across them.
        drawn = [
            (title, lines)
            for title, lines in found.items()
            if max(map(len, lines.values())) > 1
            and len(lines) <= max(_MOST_LINES // 2, *map(len, lines.values()))
        ]
        for first in range(0, len(drawn), _MOST_PANELS):
            for measure in _measures(rows):
                yield _sweep(parameter, dict(drawn[first : first + _MOST_PANELS]), measure)


def _sweep(parameter: str, page: dict[str, dict[str, list[Outcome]]], measure: _Measure) -> Chart:
    (figure, axes), key = panels(list(page), 3.4 if len(page) == 1 else 2.8), Key()
    for panel, lines in zip(axes, page.values(), strict=True):
        for name, rows in lines.items():
            _line(panel, [row.point[parameter] for row in rows], rows, measure, key.look(name))
        panel.set_xlabel(label(parameter))
        if panel.dataLim.x1 > 50 * panel.dataLim.x0 > 0:
            logarithmic(panel.xaxis)
        _finish(panel, measure)
    key.draw(figure)
    return Chart(f"{measure.name} against {parameter}", _NOTE, figure)


def across_problems(outcomes: list[Outcome]) -> Iterator[Chart]:
    problems = list(dict.fromkeys(row.problem for row in outcomes))
    lines: dict[str, list[Outcome]] = {}
    for row in outcomes:
        lines.setdefault(", ".join([row.variant, *_workers(row, outcomes)]), []).append(row)
    if not 2 < len(problems) <= _MOST_BARS or len(lines) > _MOST_LINES or any(row.point for row in outcomes):
        return
    # The costs of different problems share no scale.
    for measure in (each for each in _measures(outcomes) if each is not _COST):
        (figure, axes), key = single(height=4), Key()
        for place, (name, rows) in enumerate(lines.items()):
            nudge = 0.04 * (place - (len(lines) - 1) / 2)
            _line(axes, [problems.index(row.problem) + nudge for row in rows], rows, measure, key.look(name))
        crowded = len(problems) * max(map(len, problems)) > 100
        slant: dict[str, Any] = {"rotation": 30, "ha": "right"} if crowded else {}
        axes.set_xticks(range(len(problems)), [label(problem, 30) for problem in problems], **slant)
        _finish(axes, measure)
        key.draw(figure)
        yield Chart(f"{measure.name} by problem", _NOTE, figure)


def phase_chart(outcomes: list[Outcome]) -> Iterator[Chart]:
    if not 0 < len(outcomes) <= _MOST_BARS:
        return
    (figure, axes), key = single(height=1.1 + 0.24 * len(outcomes)), Key()
    left = np.zeros(len(outcomes))
    for phase, title in PHASES.items():
        shares = 100 * np.array([row.phase_shares.get(phase, 0.0) for row in outcomes])
        axes.barh(range(len(outcomes)), shares, left=left, color=key.look(title)["color"])
        left += shares
    names = [
        ", ".join([row.problem, row.variant, *_workers(row, outcomes)]) + "!" * row.starved
        for row in outcomes
    ]
    axes.set_yticks(range(len(outcomes)), [label(name, 70) for name in names])
    axes.set(xlabel="Share of the workers' time (%)", xlim=(0, 100), ylim=(len(outcomes) - 0.5, -0.5))
    axes.grid(False)
    key.draw(figure, markers=False)
    yield Chart("Where the time went", "", figure)
