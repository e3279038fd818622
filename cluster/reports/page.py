"""A report's parts, and the one HTML file that holds them."""

import base64
import re
from dataclasses import dataclass, replace
from importlib.resources import files as package_files
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from cluster.cli.terminal import plain
from cluster.reports.canvas import Chart
from cluster.simulation.marks import SIMULATED
from cluster.table import Table
from colony.store.files import atomic
from colony.version import __version__
from problems.errors import InputError

_NUMERIC = re.compile(r"-|censored|[-+?\d][-+?\d.,e%*! ]*((to|of) [-+?\d.,e]+)?")
_MOST_LETTERS = 128
"""Of a table's row, so that it fits a window of 1,100 pixels."""
_UNBROKEN = 24
"""A longer text may wrap."""


@dataclass(frozen=True)
class Page:
    title: str
    description: str
    facts: list[tuple[str, str]]
    parts: list[Chart | Table]

    def simulated(self) -> "Page":
        """This page, with every table and plot marked as simulated."""
        for part in self.parts:
            if isinstance(part, Chart):
                part.stamp("Simulated cluster, in virtual time")
        parts = [replace(part, title=part.title.removesuffix(SIMULATED) + SIMULATED) for part in self.parts]
        return replace(self, title=self.title + SIMULATED, parts=parts)

    def html(self) -> str:
        environment = Environment(
            autoescape=True, undefined=StrictUndefined, finalize=plain, trim_blocks=True
        )
        template = package_files("cluster.reports").joinpath("page.html").read_text(encoding="utf-8")
        sections = [
            {
                "name": name,
                "part": part,
                "image": _image(part),
                "numeric": _numeric_columns(part),
                "blocks": _blocks(part),
            }
            for name, part in self._named_parts()
        ]
        return environment.from_string(template).render(
            page=self, sections=sections, version=__version__, unbroken=_UNBROKEN
        )

    def save_figures(self, folder: Path, kind: str) -> list[Path]:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot save figures in {folder}: {error.strerror}") from None
        charts = {
            folder / f"{name}.{kind}": part for name, part in self._named_parts() if isinstance(part, Chart)
        }
        for path, chart in charts.items():
            with atomic(path) as file:
                file.write(chart.render(kind))
        return list(charts)

    def _named_parts(self) -> list[tuple[str, Chart | Table]]:
        named: dict[str, Chart | Table] = {}
        for place, part in enumerate(self.parts):
            name = "-".join(re.findall(r"[a-z0-9]+", part.title.lower()))[:80]
            named[f"{name}-{place}" if name in named else name] = part
        return list(named.items())


def _image(part: Chart | Table) -> str:
    """As an image, an SVG can neither run a script nor clash with another's ids."""
    if isinstance(part, Table):
        return ""
    return f"data:image/svg+xml;base64,{base64.b64encode(part.render('svg')).decode()}"


def _numeric_columns(part: Chart | Table) -> list[bool]:
    columns = zip(*part.rows, strict=True) if isinstance(part, Table) else ()
    return [all(_NUMERIC.fullmatch(cell) for cell in column) for column in columns]


def _blocks(part: Chart | Table) -> list[list[int]]:
    """The columns of a wide table, dealt into narrower ones that each repeat those that name the row."""
    if not isinstance(part, Table) or not part.rows:
        return []
    widths = [
        2.4 + max(7, *map(len, name.split()), min(_UNBROKEN, max(map(len, cells))))
        for name, cells in zip(part.head, zip(*part.rows, strict=True), strict=True)
    ]
    figures = (
        numeric and name != "Workers" for name, numeric in zip(part.head, _numeric_columns(part), strict=True)
    )
    keys = list(range(min(4, next((at for at, figure in enumerate(figures) if figure), 1))))
    blocks = [list(keys)]
    for column in range(len(keys), len(widths)):
        if sum(widths[each] for each in (*blocks[-1], column)) > _MOST_LETTERS and blocks[-1] != keys:
            blocks.append(list(keys))
        blocks[-1].append(column)
    return blocks
