"""Figures of a study's mean cost, against time and against core-seconds."""

from collections.abc import Iterator

import numpy as np

from cluster.reports.canvas import Chart, Key, logarithmic, panels
from cluster.studies.equal_quality import changes_until, costs_at, has_histories
from cluster.studies.trials import Sample

_MOST_PANELS, _MOST_LINES = 12, 8
_NOTES = {
    "time": "The mean over the seeds, from when every run has a solution. Lower is better.",
    "core-seconds": "Time multiplied by workers. Where the lines coincide, the efficiency is 1.",
}


def mean_cost_charts(by_problem: list[Sample]) -> Iterator[Chart]:
    """For the problems that were run with several numbers of workers."""
    found: dict[str, list[Sample]] = {}
    for sample in filter(has_histories, by_problem):
        found.setdefault(sample.cell.problem, []).append(sample)
    drawn = [
        lines
        for lines in found.values()
        if len({line.cell.workers for line in lines}) > 1 and len(lines) <= _MOST_LINES
    ]
    for first in range(0, len(drawn), _MOST_PANELS):
        for axis in _NOTES:
            yield _chart(drawn[first : first + _MOST_PANELS], axis)


def _chart(problems: list[list[Sample]], axis: str) -> Chart:
    (figure, axes), key = panels([lines[0].cell.problem for lines in problems]), Key()
    for panel, lines in zip(axes, problems, strict=True):
        for sample in lines:
            cell = sample.cell
            times = changes_until(sample, cell.limits.seconds or 0)
            costs = costs_at(sample, times).mean(axis=0)
            mark = "*" if sample.oversubscribed else "!" * sample.starved
            look = key.look(f"{cell.variant}, {cell.workers} worker{'s' * (cell.workers > 1)}{mark}")
            shown = np.isfinite(costs) & (times > 0)
            places = times[shown] * (1 if axis == "time" else cell.workers)
            panel.step(places, costs[shown], where="post", color=look["color"])
        logarithmic(panel.xaxis)
        panel.set(xlabel="Seconds" if axis == "time" else "Core-seconds", ylabel="Mean cost")
    key.draw(figure, markers=False)
    return Chart(f"Mean cost against {axis}", _NOTES[axis], figure)
