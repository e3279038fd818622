"""What all figures share: the style, panels, legends and axes."""

import io
import math
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import matplotlib
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from cluster.cli.terminal import plain

# Okabe and Ito's colours, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000", "#8c6d31")
BLUE, RED, GREY = COLOURS[0], COLOURS[1], "#777777"
WIDTH = 9.0

_MARKERS = "osD^vP"
_STYLE: Any = {
    "text.parse_math": False,  # A dollar sign in a name is a dollar sign.
    "svg.fonttype": "none",
    "svg.hashsalt": "colony",
    "pdf.fonttype": 42,
    "font.size": 9,
    "axes.titlesize": 10,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.formatter.limits": (-5, 13),
    "grid.color": "#e6e6e6",
    "legend.frameon": False,
    "lines.markersize": 4.5,
}


@contextmanager
def house_style() -> Iterator[None]:
    with matplotlib.rc_context(_STYLE), warnings.catch_warnings():
        # The browser draws the text of an SVG, with whichever font has the letters.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        yield


@dataclass(frozen=True)
class Chart:
    title: str
    note: str
    figure: Figure

    def stamp(self, text: str) -> None:
        """Write a caution on the figure itself, so that it stays there when the figure is saved alone."""
        self.figure.suptitle(text, x=0.01, ha="left", color=RED, fontsize=9)

    def render(self, kind: str) -> bytes:
        buffer = io.BytesIO()
        with house_style():
            self.figure.savefig(buffer, format=kind, metadata={"Creator": "Colony"})
        return buffer.getvalue()


def label(text: object, width: int = 44) -> str:
    return textwrap.fill(plain(text), width, max_lines=3, placeholder="...")


def single(width: float = WIDTH, height: float = 3.4) -> tuple[Figure, Axes]:
    figure = Figure((width, height), layout="constrained")
    return figure, figure.add_subplot()


def panels(titles: Sequence[str], height: float = 3.0, columns: int = 3) -> tuple[Figure, list[Axes]]:
    columns = 2 if len(titles) == 4 and columns > 2 else min(columns, len(titles))
    rows = math.ceil(len(titles) / columns)
    figure = Figure((WIDTH, rows * height + 0.6), layout="constrained")
    axes = [figure.add_subplot(rows, columns, place + 1) for place in range(len(titles))]
    for panel, title in zip(axes, titles, strict=True):
        panel.set_title(label(title, 96 // columns))
    return figure, axes


class Key:
    """Gives each series one look in every panel, and draws the legend."""

    def __init__(self) -> None:
        self._places: dict[str, int] = {}

    def look(self, name: str) -> dict[str, Any]:
        place = self._places.setdefault(name, len(self._places))
        return {"color": COLOURS[place % len(COLOURS)], "marker": _MARKERS[place % len(_MARKERS)]}

    def draw(self, figure: Figure, markers: bool = True, **others: dict[str, Any]) -> None:
        looks = [
            (name, self.look(name) | ({} if markers else {"marker": "", "linewidth": 4}))
            for name in self._places
        ]
        looks += [(name.replace("_", " "), look) for name, look in others.items()]
        names = [label(name) for name, _ in looks]
        columns = max(1, min(len(names), 100 // (max(map(len, names), default=0) + 8)))
        handles = [Line2D([], [], **look) for _, look in looks]
        figure.legend(handles, names, loc="outside lower center", ncols=columns)


def mark_starved(axes: Axes, place: float, value: float | None) -> None:
    if value is not None and math.isfinite(value):
        axes.annotate("!", (place, value), (4, 3), textcoords="offset points", color=RED, weight="bold")


def logarithmic(axis: Axis) -> None:
    """A logarithmic axis with plain numbers. Call it after plotting."""
    axes: Any = axis.axes
    (axes.set_xscale if axis is axes.xaxis else axes.set_yscale)("log")
    low, high = axis.get_view_interval()
    decades = math.log10(high / low)
    if decades < 0.7:
        axis.set_major_locator(MaxNLocator(4))
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if decades < 1.8 else (1,), numticks=7))
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:,.10g}"))
    axis.set_minor_formatter(NullFormatter())
