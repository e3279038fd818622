"""Pictures of a solution. A user's own problem is drawn from the solution alone, so none of its code runs."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import PowerNorm
from matplotlib.ticker import MaxNLocator

from cluster.reports.canvas import BLUE, COLOURS, GREY, RED, Chart, label, panels, single
from colony.store.directory import RunDirectory
from problems.costas.instance import violations
from problems.problem import Array

_MOST_ARROWS = 4
_MOST_NAMES = 60
_MOST_VECTOR_DOTS = 5000


def answer_chart(directory: RunDirectory, kind: str, solution: Sequence[int]) -> Chart:
    values = np.asarray(solution)
    if kind == "costas":
        return _costas(values)
    if kind in ("tsp", "qap", "csp"):
        return {"tsp": _tour, "qap": _assignment, "csp": _variables}[kind](directory.problem(), values)
    figure, axes = single()
    _dots(axes, values, "Position", "Value")
    return Chart("The solution", "The value at each position, both counted from 0.", figure)


def _dots(axes: Axes, values: Array, across: str, up: str, marked: Sequence[int] | Array = ()) -> None:
    size = float(np.clip(260 / max(1, len(values)), 1.5, 11))
    many = len(values) > _MOST_VECTOR_DOTS
    red = np.isin(np.arange(len(values)), marked)
    axes.plot(np.flatnonzero(~red), values[~red], "o", color=BLUE, markersize=size, rasterized=many)
    axes.plot(
        np.flatnonzero(red), values[red], "X", color=RED, markersize=max(6, size * 1.15), rasterized=many
    )
    axes.set(xlabel=across, ylabel=up)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))


def _costas(rows: Array) -> Chart:
    figure, axes = single(5.6, 5.6)
    repeats, edges = violations(rows), np.arange(len(rows) + 1) - 0.5
    _dots(axes, rows, "Column", "Row", [column for repeat in repeats for column in repeat.columns])
    for repeat, colour in zip(repeats[:_MOST_ARROWS], COLOURS[1:], strict=False):
        for start in (repeat.first, repeat.again):
            end, arrow = (
                start + repeat.distance,
                {"arrowstyle": "->", "color": colour, "shrinkA": 5, "shrinkB": 5},
            )
            axes.annotate("", (end, rows[end]), (start, rows[start]), arrowprops=arrow)
    axes.set(xlim=edges[[0, -1]], ylim=edges[[0, -1]], aspect="equal")
    axes.set_xticks(edges, minor=True)
    axes.set_yticks(edges, minor=True)
    axes.grid(False)
    axes.grid(True, which="minor")
    axes.tick_params(which="minor", length=0)
    axes.spines[:].set_visible(True)
    note = "No vector joins two pairs of dots: this is a Costas array."
    if repeats:
        note = (
            f"Violations: {len(repeats)}. Crosses are the dots in one, and like arrows are a repeated vector"
        )
        note += f" (the first {_MOST_ARROWS} are drawn)." if len(repeats) > _MOST_ARROWS else "."
    return Chart("The array", note, figure)


def _tour(problem: Any, order: Array) -> Chart:
    stops = order if problem.open else np.append(order, order[0])
    title = "The path" if problem.open else "The tour"
    if problem.points is None:
        figure, axes = single()
        lengths = problem.lengths(stops[:-1], stops[1:]).astype(float)
        axes.stairs(np.where(np.isfinite(lengths), lengths, np.nan), fill=True, color=BLUE)
        axes.set(xlabel="Leg", ylabel="Length")
        return Chart(title, "The instance has no coordinates, so this is the length of each leg.", figure)
    figure, axes = single(7.5, 6)
    points, note = problem.points[:, :2], "The square is the first city."
    route = points[stops]
    if problem.metric in ("GEO", "haversine"):
        points, route = points[:, ::-1], route[:, ::-1]
        # A leg across the date line would be drawn the long way round the world.
        crossings = np.flatnonzero(np.abs(np.diff(route[:, 0])) > 180)
        route = np.insert(route, crossings + 1, np.nan, axis=0)
        note += " Legs across the date line are not drawn." * bool(len(crossings))
        axes.set(xlabel="Longitude", ylabel="Latitude")
        axes.set_aspect(1 / max(0.2, np.cos(np.radians(points[:, 1].mean()))), adjustable="datalim")
    else:
        axes.set_aspect("equal", adjustable="datalim")
        note += " The third coordinate is not shown." * (problem.points.shape[1] > 2)
    width = float(np.clip(30 / np.sqrt(len(order)), 0.15, 1.4))
    axes.plot(
        *route.T,
        color=BLUE,
        linewidth=width,
        marker="o" * (len(order) <= 1000),
        markersize=2.5 * width,
    )
    axes.plot(*points[order[0]], "s", color=RED, markersize=7)
    if problem.names is not None and len(order) <= _MOST_NAMES:
        for name, point in zip(problem.names, points, strict=True):
            axes.annotate(label(name, 20), point, (4, 4), textcoords="offset points", fontsize=7, color=GREY)
    axes.grid(False)
    return Chart(title, note, figure)


def _assignment(problem: Any, items: Array) -> Chart:
    figure, (left, right) = panels(["Assignment", "Cost of each pair"], height=3.8)
    _dots(left, items, "i", "p[i]")
    left.set_box_aspect(1)
    costs = problem.a * problem.b[np.ix_(items, items)]
    image = right.imshow(costs, cmap="Blues", norm=PowerNorm(0.5), origin="lower", interpolation="none")
    right.set(xlabel="j", ylabel="i")
    right.grid(False)
    figure.colorbar(image, ax=right, shrink=0.85)
    return Chart("The assignment", "The cost is the sum of A[i, j] * B[p[i], p[j]], counted from 0.", figure)


def _variables(problem: Any, values: Array) -> Chart:
    square = problem.size > 2 and bool((problem.sizes == problem.size).all())
    figure, axes = single(5.6, 5.6) if square else single()
    _dots(axes, values, "Variable", "Value")
    note = f"Each variable's value, in declared order. Violated constraints: {problem.cost(values)}."
    return Chart("The assignment", note, figure)
