"""Figures of efficiency and speed-up."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import NullLocator

from cluster.reports.canvas import GREY, Chart, Key, logarithmic, mark_starved, panels, single
from cluster.studies.analysis import Summary
from cluster.studies.forecast import Forecast
from cluster.studies.scaling import Scaling

_IDEAL: dict[str, Any] = {"color": GREY, "linewidth": 1, "linestyle": "--"}
_FORECAST: dict[str, Any] = {"linestyle": ":", "markerfacecolor": "white"}
_CROWDED: dict[str, Any] = {"linestyle": "", "marker": "x", "markersize": 10}
_MOST_PANELS = 12


def scaling_charts(summary: Summary, titles: dict[str, str]) -> Iterator[Chart]:
    """`titles` are for the variants whose own names say too little."""
    variants = list(dict.fromkeys(row.variant for row in summary.scaling + summary.forecasts))
    for first in range(0, len(variants), _MOST_PANELS):
        for measure in ("efficiency", "speedup"):
            yield _against_workers(summary, variants[first : first + _MOST_PANELS], titles, measure)
    if summary.break_even:
        yield _against_size(summary.scaling)


def _against_workers(summary: Summary, variants: list[str], titles: dict[str, str], measure: str) -> Chart:
    name = "Efficiency" if measure == "efficiency" else "Speed-up"
    (figure, axes), key = panels([titles.get(each, each) for each in variants], 3.4), Key()
    others = {"ideal": _IDEAL}
    for panel, variant in zip(axes, variants, strict=True):
        rows = [row for row in summary.scaling if row.variant == variant]
        foreseen = [row for row in summary.forecasts if row.variant == variant]
        problems = list(dict.fromkeys(row.problem for row in rows + foreseen))
        for place, problem in enumerate(problems):
            # Side by side, so that one problem's bars do not hide another's.
            look, nudge = key.look(problem), 1.015 ** (place - (len(problems) - 1) / 2)
            own = [row for row in rows if row.problem == problem and getattr(row, measure)]
            _with_quartiles(panel, [row.workers * nudge for row in own], own, measure, look)
            for row in own:
                if row.oversubscribed:
                    panel.plot(row.workers * nudge, row.speedup.median or np.nan, **look | _CROWDED)
                    others["more_workers_than_cores"] = _CROWDED | {"color": GREY}
            if ahead := [row for row in foreseen if row.problem == problem]:
                _forecast(panel, ahead, measure, look)
                others["forecast"] = _FORECAST | {"color": GREY, "marker": "o"}
        counts = sorted({1, *(row.workers for row in rows + foreseen)})
        panel.plot(counts, counts if measure == "speedup" else [1] * len(counts), **_IDEAL)
        _worker_axis(panel, counts)
        panel.set_ylabel(name)
        if measure == "speedup":
            logarithmic(panel.yaxis)
        else:
            panel.set_ylim(0, max(1.1, panel.get_ylim()[1]))
    key.draw(figure, True, **others)
    bases = " and ".join(dict.fromkeys(row.basis for row in summary.scaling)) or "time to target"
    note = f"By {bases}: the median run, with bars at the first and third quartiles."
    note += " Hollow points are a forecast, not a measurement, and the band is its 95 % interval." * (
        "forecast" in others
    )
    return Chart(f"{name} against workers", note, figure)


def _against_size(rows: list[Scaling]) -> Chart:
    (figure, axes), key = single(), Key()
    lines: dict[str, list[Scaling]] = {}
    for row in sorted(rows, key=lambda row: row.size):
        if row.workers > 1 and not row.oversubscribed:
            lines.setdefault(f"{row.variant}, {row.workers} workers", []).append(row)
    for name, line in lines.items():
        _with_quartiles(axes, [row.size for row in line], line, "speedup", key.look(name))
    axes.axhline(1, **_IDEAL)
    axes.set(xlabel="Problem size", ylabel="Speed-up", ylim=(0, None))
    axes.locator_params(axis="x", integer=True)
    key.draw(figure, True, one_worker=_IDEAL)
    return Chart("Speed-up against size", "The dashed line is one worker. Bars are quartiles.", figure)


def _with_quartiles(
    axes: Axes, places: list[float], rows: list[Scaling], measure: str, look: dict[str, Any]
) -> None:
    if gains := [getattr(row, measure) for row in rows]:
        values = [(gain.lower_quartile, gain.median, gain.upper_quartile) for gain in gains]
        low, middle, high = np.array(values, float).T
        axes.errorbar(
            places, middle, np.nan_to_num([middle - low, high - middle]), capsize=3, elinewidth=0.8, **look
        )
        for place, value, row in zip(places, middle, rows, strict=True):
            if row.starved:
                mark_starved(axes, place, value)


def _forecast(axes: Axes, rows: list[Forecast], measure: str, look: dict[str, Any]) -> None:
    values = [(row.workers, row.efficiency, *row.efficiency_interval) for row in rows]
    workers, *efficiencies = np.array(values, float).T
    middle, low, high = np.array(efficiencies) * (workers if measure == "speedup" else 1)
    axes.plot(workers, middle, **look, **_FORECAST)
    axes.fill_between(workers, low, high, color=look["color"], alpha=0.15, linewidth=0)
    axes.vlines(workers, low, high, color=look["color"], alpha=0.4, linewidth=0.8)
    for place, value, row in zip(workers, middle, rows, strict=True):
        if row.starved:
            mark_starved(axes, place, value)


def _worker_axis(axes: Axes, counts: list[int]) -> None:
    axes.set_xscale("log")
    ticks = [counts[-1]]
    for count in reversed(counts):
        if ticks[-1] / count > counts[-1] ** 0.09:
            ticks.append(count)
    axes.set_xticks(ticks, [str(tick) for tick in ticks])
    axes.xaxis.set_minor_locator(NullLocator())
    axes.set_xlabel("Workers")
