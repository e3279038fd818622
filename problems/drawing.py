"""A picture of a solution as plain data. A family makes one, and the report turns it into a figure."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from problems.problem import Array


@dataclass(frozen=True)
class Dots:
    """A dot at (i, values[i]) for each i. Those whose i is `marked` are red crosses."""

    values: Array
    marked: Sequence[int] = ()


@dataclass(frozen=True)
class Arrow:
    start: tuple[float, float]
    end: tuple[float, float]
    group: int
    """Arrows of one group have one colour."""


@dataclass(frozen=True)
class Route:
    """A line through [stop, 2] points, with a square on the first. A row of NaN leaves a gap."""

    points: Array


@dataclass(frozen=True)
class Labels:
    names: Sequence[str]
    points: Array


@dataclass(frozen=True)
class Bars:
    heights: Array


@dataclass(frozen=True)
class Heatmap:
    values: Array


@dataclass(frozen=True)
class Nodes:
    points: Array
    groups: Array | None = None
    """Nodes of one group have one colour."""
    hollow: bool = False


@dataclass(frozen=True)
class Links:
    """Straight lines between [link, 2, 2] ends. Their widths follow the `weights`."""

    ends: Array
    weights: Array | None = None
    marked: bool = False


Mark = Dots | Arrow | Route | Labels | Bars | Heatmap | Nodes | Links


@dataclass(frozen=True)
class Panel:
    marks: Sequence[Mark]
    x_label: str = ""
    y_label: str = ""
    title: str = ""
    frame: Literal["wide", "square", "board", "map", "graph"] = "wide"
    """A board has a line between its cells. A map is true to scale, and a graph has no axes."""
    stretch: float = 1.0
    """On a map, the length of a unit of y in units of x."""


@dataclass(frozen=True)
class Drawing:
    title: str
    """What the family calls its solution, such as "The tour"."""
    note: str
    panels: Sequence[Panel]
