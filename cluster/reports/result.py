"""A result as one figure, for a script or a notebook."""

import io
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from cluster.reports.canvas import BLUE, house_style, logarithmic
from cluster.reports.solution import draw_panel, drawing_of
from colony.result import Improvement, Result


class _Figure(Figure):
    def _repr_png_(self) -> bytes:
        """So that a notebook shows it, whether or not pyplot was ever imported."""
        buffer = io.BytesIO()
        self.savefig(buffer, format="png")
        return buffer.getvalue()


def result_figure(result: Result) -> Figure:
    with house_style():
        figure = _Figure((11, 4.6), layout="constrained")
        left, right = figure.subplots(1, 2, width_ratios=(3, 2))
        if result.solution:
            drawing = drawing_of(result._origin.problem, result.solution)
            draw_panel(left, drawing.panels[0])
            left.set_title(drawing.title)
        if result.history:
            draw_history(right, result.history, result.search_seconds)
        right.set_title("Convergence" + ", in simulated time" * result.simulated)
    return figure


def draw_history(axes: Axes, history: Sequence[Improvement], end: float) -> None:
    seconds = [each.search_seconds for each in history] + [max(end, history[-1].search_seconds)]
    costs = [each.cost for each in history] + [history[-1].cost]
    axes.step(seconds, costs, where="post", color=BLUE)
    axes.plot(seconds[:-1], costs[:-1], "o", color=BLUE, markersize=4)
    axes.set(xlabel="Search time (s)", ylabel="Best cost")
    axes.yaxis.set_major_locator(MaxNLocator(integer=isinstance(costs[0], int), min_n_ticks=1))
    if seconds[-1] > 30 * seconds[0] > 0:
        logarithmic(axes.xaxis)
    else:
        axes.set_xlim(left=0)
