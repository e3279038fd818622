"""A table of text, for the terminal and reports alike, and the figures in its cells."""

import math
from dataclasses import dataclass


@dataclass(frozen=True)
class Table:
    title: str
    note: str
    head: list[str]
    rows: list[list[str]]

    @classmethod
    def of(cls, title: str, note: str, rows: list[dict[str, str]]) -> "Table":
        """Columns that are empty throughout are left out."""
        head = [
            name
            for name in dict.fromkeys(name for row in rows for name in row)
            if any(r.get(name) for r in rows)
        ]
        return cls(title, note, head, [[row.get(name) or "-" for name in head] for row in rows])


def number(value: float | None, digits: int = 3, missing: str = "") -> str:
    """At least `digits` significant digits, and every digit before the point."""
    if value is None:
        return missing
    if value == 0 or not math.isfinite(value):
        return f"{value:g}"
    if abs(value) < 1e-5:
        return f"{value:.{digits - 1}e}"
    return f"{value:,.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"


def percent(share: float | None, decimals: int = 1) -> str:
    return "" if share is None else f"{100 * share:.{decimals}f} %"
