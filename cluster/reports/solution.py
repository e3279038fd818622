"""The best solution in a report: the figure for its family's drawing, and its values."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from cluster.reports.canvas import BLUE, COLOURS, GREY, RED, WIDTH, Chart, label, panels, single
from cluster.table import Table
from colony.store.directory import RunDirectory
from problems.drawing import Arrow, Bars, Dots, Drawing, Heatmap, Labels, Mark, Panel, Route
from problems.family import family_of
from problems.lazy import resolve

_MOST_VECTOR_DOTS = 5000
_MOST_LISTED = 2000
_INCHES = {"wide": (WIDTH, 3.4), "square": (5.6, 5.6), "board": (5.6, 5.6), "map": (7.5, 6)}


def solution_parts(directory: RunDirectory, kind: str, solution: Sequence[int]) -> tuple[Chart, list[Table]]:
    """The instance is restored only for a family that draws, so a user's own code never runs."""
    values, names = np.asarray(solution), None
    if draw := family_of(kind).draw:
        problem = directory.problem()
        drawing, names = resolve(draw)(problem, values), problem.names_in(values)
    else:
        note = "The value at each position, both counted from 0."
        drawing = Drawing("The solution", note, [Panel([Dots(values)], "Position", "Value")])
    listings = [Table("Solution", " ".join(map(str, solution)), [], [])]
    listings += [Table("Solution by name", ", ".join(names), [], [])] if names else []
    return _chart(drawing), listings if len(solution) <= _MOST_LISTED else []


def _chart(drawing: Drawing) -> Chart:
    if len(drawing.panels) == 1:
        figure, only = single(*_INCHES[drawing.panels[0].frame])
        all_axes = [only]
    else:
        figure, all_axes = panels([panel.title for panel in drawing.panels], height=3.8)
    for axes, panel in zip(all_axes, drawing.panels, strict=True):
        for mark in panel.marks:
            _draw_mark(axes, mark)
        axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
        _frame(axes, panel)
    return Chart(drawing.title, drawing.note, figure)


def _draw_mark(axes: Axes, mark: Mark) -> None:
    match mark:
        case Dots(values, marked):
            size, many = float(np.clip(260 / len(values), 1.5, 11)), len(values) > _MOST_VECTOR_DOTS
            red = np.isin(np.arange(len(values)), marked)
            for chosen, marker, colour, points in (
                (~red, "o", BLUE, size),
                (red, "X", RED, max(6, size * 1.15)),
            ):
                axes.plot(
                    np.flatnonzero(chosen),
                    values[chosen],
                    marker,
                    color=colour,
                    markersize=points,
                    rasterized=many,
                )
            for axis in (axes.xaxis, axes.yaxis):
                axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
        case Arrow(start, end, group):
            colour = COLOURS[(1 + group) % len(COLOURS)]
            axes.annotate(
                "", end, start, arrowprops={"arrowstyle": "->", "color": colour, "shrinkA": 5, "shrinkB": 5}
            )
        case Route(stops):
            width, marker = float(np.clip(30 / np.sqrt(len(stops)), 0.15, 1.4)), "o" * (len(stops) <= 1001)
            axes.plot(
                stops[:, 0], stops[:, 1], color=BLUE, linewidth=width, marker=marker, markersize=2.5 * width
            )
            axes.plot(stops[0, 0], stops[0, 1], "s", color=RED, markersize=7)
        case Labels(names, places):
            for name, point in zip(names, places, strict=True):
                axes.annotate(
                    label(name, 20), point, (4, 4), textcoords="offset points", fontsize=7, color=GREY
                )
        case Bars(heights):
            axes.stairs(np.where(np.isfinite(heights), heights, np.nan), fill=True, color=BLUE)
        case Heatmap(values):
            image = axes.imshow(
                values, cmap="Blues", norm=PowerNorm(0.5), origin="lower", interpolation="none"
            )
            axes.grid(False)
            axes.figure.colorbar(image, ax=axes, shrink=0.85)


def _frame(axes: Axes, panel: Panel) -> None:
    if panel.frame == "square":
        axes.set_box_aspect(1)
    elif panel.frame == "map":
        axes.set_aspect(panel.stretch, adjustable="datalim")
        axes.grid(False)
    elif panel.frame == "board":
        edges = np.arange(max(axes.dataLim.max) + 2) - 0.5
        axes.set(xlim=edges[[0, -1]], ylim=edges[[0, -1]], aspect="equal")
        axes.set_xticks(edges, minor=True)
        axes.set_yticks(edges, minor=True)
        axes.grid(False)
        axes.grid(True, which="minor")
        axes.tick_params(which="minor", length=0)
        axes.spines[:].set_visible(True)
