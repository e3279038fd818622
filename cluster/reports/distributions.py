"""Figures of whole distributions: time-to-target curves and box plots."""

import math
from collections.abc import Iterator

import numpy as np
from matplotlib.axes import Axes

from cluster.reports.canvas import BLUE, GREY, RED, Chart, Key, label, logarithmic, panels
from cluster.studies.statistics import quantile
from cluster.studies.trials import Sample

_MOST_PANELS = 12
_MOST_SERIES = 16
"""More than this make a sweep, whose line plots say more."""
_MOST_DOTS = 200
_SHORTEST = 1e-6

Panels = dict[str, dict[str, Sample]]


def _pages(samples: list[Sample]) -> Iterator[Panels]:
    """A figure's worth of panels, one for each group, with a name for each of its samples."""
    variants, counts = ({getattr(sample.cell, name) for sample in samples} for name in ("variant", "workers"))
    groups: Panels = {}
    for sample in samples:
        cell = sample.cell
        workers = f"{cell.workers} worker{'s' * (cell.workers > 1)}{'*' * sample.oversubscribed}"
        words = [cell.variant] * (len(variants) > 1 or len(counts) == 1) + [workers] * (len(counts) > 1)
        groups.setdefault(cell.group, {})[", ".join(words) + "!" * sample.starved] = sample
    shown = [(name, series) for name, series in groups.items() if len(series) <= _MOST_SERIES]
    for first in range(0, len(shown), _MOST_PANELS):
        yield dict(shown[first : first + _MOST_PANELS])


def _timed(samples: list[Sample]) -> list[Sample]:
    """Those with a target, in the groups where it was ever reached."""
    reached = {sample.cell.group for sample in samples if min(sample.times()) < math.inf}
    return [sample for sample in samples if sample.has_goal and sample.cell.group in reached]


def time_to_target(samples: list[Sample]) -> Iterator[Chart]:
    for page in _pages(_timed(samples)):
        (figure, axes), key = panels(list(page)), Key()
        for panel, series in zip(axes, page.values(), strict=True):
            start = max(_SHORTEST, min(min(sample.times()) for sample in series.values()))
            for name, sample in series.items():
                times = np.sort(sample.times())
                won = np.maximum(times[np.isfinite(times)], _SHORTEST)
                end = max(start, *(trial.search_seconds for trial in sample.trials))
                shares = 100 * np.array([*range(len(won) + 1), len(won)]) / len(times)
                panel.step([start, *won, end], shares, where="post", color=key.look(name)["color"])
            panel.set(xlabel="Time (s)", ylabel="Runs at the target (%)", ylim=(-2, 102))
            logarithmic(panel.xaxis)
        key.draw(figure, markers=False)
        yield Chart("Time to target", "Where a curve ends below 100 %, some runs missed the target.", figure)


def box_plots(samples: list[Sample]) -> Iterator[Chart]:
    boxes = "Boxes span the quartiles, with a line at the median. Dots are runs."
    for page in _pages(_timed(samples)):
        note = (
            f"{boxes} Arrowheads mark where unfinished runs were stopped. A box that needs one is left out."
        )
        yield _box_chart("Box plots of time", note, page, timed=True)
    varied = {sample.cell.group for sample in samples if not sample.has_goal or math.inf in sample.times()}
    for page in _pages([sample for sample in samples if sample.cell.group in varied]):
        yield _box_chart("Box plots of cost", boxes, page, timed=False)


def _box_chart(title: str, note: str, page: Panels, timed: bool) -> Chart:
    names = list(dict.fromkeys(name for series in page.values() for name in series))
    figure, axes = panels(list(page), 0.9 + 0.3 * len(names))
    for panel, series in zip(axes, page.values(), strict=True):
        relative = all(sample.errors() for sample in series.values())
        for name, sample in series.items():
            place, costs = names.index(name), [trial.cost for trial in sample.trials]
            values = np.array(sample.times() if timed else sample.errors() if relative else costs, float)
            _box(panel, place, np.maximum(values, _SHORTEST) if timed else values)
            if timed:
                stopped = np.array([trial.search_seconds for trial in sample.trials])[np.isinf(values)]
                _strip(panel, place, stopped, ">", RED)
        panel.set_yticks(range(len(names)), [label(name, 34) for name in names])
        panel.set(
            ylim=(len(names) - 0.5, -0.5), xlabel="Time (s)" if timed else "Error (%)" if relative else "Cost"
        )
        panel.tick_params(axis="y", length=0, labelleft=panel.get_subplotspec().is_first_col())  # type: ignore[union-attr]
        panel.grid(False, axis="y")
        if timed:
            logarithmic(panel.xaxis)
        else:
            panel.locator_params(axis="x", nbins=4, integer=not relative)
    return Chart(title, note, figure)


def _box(axes: Axes, place: int, values: np.ndarray) -> None:
    finite = values[np.isfinite(values)]
    lower, middle, upper = (float(quantile(values, share)) for share in (0.25, 0.5, 0.75))
    if math.isfinite(upper):
        axes.plot([finite.min(), finite.max()], [place, place], color=GREY, linewidth=0.8, zorder=1)
        corners = [lower, upper, upper, lower], place + 0.3 * np.array([-1, -1, 1, 1])
        axes.fill(*corners, facecolor="#dcebf5", edgecolor=BLUE, linewidth=0.8, zorder=2)
    if math.isfinite(middle):
        axes.plot([middle, middle], [place - 0.3, place + 0.3], color="black", zorder=4)
    _strip(axes, place, finite, ".", BLUE)


def _strip(axes: Axes, place: int, values: np.ndarray, marker: str, colour: str) -> None:
    heights = place + np.random.default_rng(0).uniform(-0.2, 0.2, len(values))
    many = len(values) > _MOST_DOTS
    axes.plot(
        values, heights, marker, color=colour, alpha=0.55, markeredgewidth=0, markersize=6, rasterized=many
    )
