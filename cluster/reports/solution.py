"""The best solution in a report: the figure for its family's drawing, and its values."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from cluster.reports.canvas import BLUE, COLOURS, GREY, RED, WIDTH, Chart, label, panels, single
from cluster.table import Table
from colony.store.directory import RunDirectory
from problems.drawing import Arrow, Bars, Dots, Drawing, Heatmap, Labels, Links, Mark, Nodes, Panel, Route
from problems.family import family_of
from problems.lazy import resolve
from problems.problem import Array, Problem

_MOST_VECTOR_DOTS = 5000
_MOST_LISTED, _MOST_VIOLATED = 2000, 100
_INCHES = {"wide": (WIDTH, 3.4), "square": (5.6, 5.6), "board": (5.6, 5.6), "map": (7.5, 6), "graph": (7, 7)}


def drawn_problem(directory: RunDirectory, kind: str) -> Problem | None:
    """The instance is restored only for a family that draws, so a user's own code never runs."""
    return directory.problem() if family_of(kind).draw else None


def solution_parts(problem: Problem | None, solution: Sequence[int]) -> tuple[Chart, list[Table]]:
    names = problem and problem.by_name(solution)
    listings = [Table("Solution", " ".join(map(str, solution)), [], [])]
    if isinstance(names, dict):
        rows = [[key, str(value)] for key, value in names.items()]
        listings.insert(0, Table("Solution by name", "", ["Name", "Gets"], rows))
    elif names:
        listings.insert(0, Table("Solution by name", ", ".join(map(str, names)), [], []))
    listings *= len(solution) <= _MOST_LISTED
    if problem and (violated := list(islice(problem.violated(solution), _MOST_VIOLATED))):
        note = f"The first {_MOST_VIOLATED} are listed." * (len(violated) == _MOST_VIOLATED)
        listings.insert(0, Table("Violated constraints", note, ["Constraint"], [[each] for each in violated]))
    return _chart(drawing_of(problem, solution)), listings


def drawing_of(problem: Problem | None, solution: Sequence[int]) -> Drawing:
    if problem and (draw := family_of(problem.kind).draw):
        return resolve(draw)(problem, np.asarray(solution))
    note = "The value at each position, both counted from 0."
    return Drawing("The solution", note, [Panel([Dots(np.asarray(solution))], "Position", "Value")])


def draw_panel(axes: Axes, panel: Panel) -> None:
    for mark in panel.marks:
        _draw_mark(axes, mark)
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    _frame(axes, panel)


def _chart(drawing: Drawing) -> Chart:
    if len(drawing.panels) == 1:
        figure, only = single(*_INCHES[drawing.panels[0].frame])
        all_axes = [only]
    else:
        figure, all_axes = panels([panel.title for panel in drawing.panels], height=3.8)
    for axes, panel in zip(all_axes, drawing.panels, strict=True):
        draw_panel(axes, panel)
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
                    label(name, 20), point, (6, 5), textcoords="offset points", fontsize=8, zorder=4
                )
        case Nodes(places, groups, hollow):
            size = float(np.clip(6000 / max(1, len(places)), 2, 110))
            faces: Any = "white" if hollow else BLUE if groups is None else _group_colours(groups)
            axes.scatter(
                places[:, 0],
                places[:, 1],
                size,
                faces,
                edgecolors=GREY,
                linewidths=0.8 * (size > 10),
                zorder=3,
            )
        case Links(ends, weights, is_marked):
            widths: Any = 2.0 if is_marked else float(np.clip(20 / np.sqrt(len(ends) + 1), 0.15, 1))
            if weights is not None and len(weights):
                widths = 0.3 + 6 * weights / weights.max()
            looks: Any = {"colors": RED, "zorder": 2.5} if is_marked else {"colors": GREY, "alpha": 0.45}
            axes.add_collection(LineCollection(list(ends), linewidths=widths, **looks))
        case Bars(heights):
            axes.stairs(np.where(np.isfinite(heights), heights, np.nan), fill=True, color=BLUE)
        case Heatmap(values):
            image = axes.imshow(
                values, cmap="Blues", norm=PowerNorm(0.5), origin="lower", interpolation="none"
            )
            axes.grid(False)
            axes.figure.colorbar(image, ax=axes, shrink=0.85)


def _group_colours(groups: Array) -> Any:
    if groups.max() < len(COLOURS):
        return [COLOURS[group] for group in groups]
    return colormaps["turbo"](groups * 0.618 % 1)


def _frame(axes: Axes, panel: Panel) -> None:
    if panel.frame == "square":
        axes.set_box_aspect(1)
    elif panel.frame == "map":
        axes.set_aspect(panel.stretch, adjustable="datalim")
        axes.grid(False)
        axes.margins(0.08)
    elif panel.frame == "graph":
        axes.set_aspect("equal")
        axes.margins(0.08)
        axes.set_axis_off()
    elif panel.frame == "board":
        edges = np.arange(max(axes.dataLim.max) + 2) - 0.5
        axes.set(xlim=edges[[0, -1]], ylim=edges[[0, -1]], aspect="equal")
        axes.set_xticks(edges, minor=True)
        axes.set_yticks(edges, minor=True)
        axes.grid(False)
        axes.grid(True, which="minor")
        axes.tick_params(which="minor", length=0)
        axes.spines[:].set_visible(True)
