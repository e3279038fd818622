"""How a summary says that its figures are simulated."""

from collections.abc import Mapping
from typing import Any

SIMULATED = " (simulated)"
"""Ends the title of every table and plot."""


def simulation_facts(simulation: Mapping[str, Any] | None) -> list[tuple[str, str]]:
    """Rows for a table of facts. There are none for a real run."""
    if simulation is None:
        return []
    cluster = ", ".join(f"{key} {value:g}" for key, value in simulation["cluster"].items())
    rows = [("Simulated", "times are virtual, and memory bandwidth is not modelled"), ("Cluster", cluster)]
    if simulation.get("queen_busy") and simulation["most_news_age"]:
        busy, age = 100 * simulation["queen_busy"], simulation["most_news_age"]
        rows.append(("Sharing", f"the queen was {busy:.0f} % busy, and news was at most {age:.2f} s old"))
    return rows
