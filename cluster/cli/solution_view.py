"""A solution in the terminal, as its family draws it, and a hunt's hall."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

from cluster.cli.terminal import show, show_table, wrapped_rows
from problems.family import family_of
from problems.lazy import resolve


def show_solution(kind: str, solution: Sequence[int], details: Mapping[str, Any]) -> None:
    if draw := family_of(kind).draw_in_text:
        show("\n".join(["", *resolve(draw)(solution)]))
    if hall := details.get("hall"):
        show("\nHall of the best arrays, with rows counted from 0")
        rows = [
            (each["cost"], each["starts"], each["found_by"], " ".join(map(str, each["solution"])))
            for each in hall[:5]
        ]
        show_table([("Violations", "Starts", "Found by", "Array"), *rows])


def brief_solution(kind: str, solution: Sequence[int], details: Mapping[str, Any], height: int) -> list[str]:
    """At most `height` lines, of which the last is blank. The drawing is among them if it fits."""
    if not (draw := family_of(kind).draw_in_text):
        return []
    rows = [("Array", " ".join(map(str, solution)) + " (rows from 0)")]
    if hall := details.get("hall"):
        counts = Counter(each["cost"] for each in hall)
        rows.append(
            ("Hall", ", ".join(f"{count} with {cost}" for cost, count in counts.items()) + " violations")
        )
    listed, drawn = [*wrapped_rows(rows), ""], "\n".join(resolve(draw)(solution)).splitlines()
    return next((lines for lines in (drawn + listed, listed) if len(lines) <= height), [])
