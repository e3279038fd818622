"""A solution in the terminal, as its family draws it, and a hunt's hall."""

from collections.abc import Mapping, Sequence
from typing import Any

from cluster.cli.terminal import show, show_table
from problems.family import family_of
from problems.lazy import resolve


def show_solution(kind: str, solution: Sequence[int], details: Mapping[str, Any]) -> None:
    if draw := family_of(kind).draw_in_text:
        show("\n".join(["", *resolve(draw)(solution)]))
    if hall := details.get("hall"):
        show("\nHall of the best arrays")
        rows = [
            (each["cost"], each["starts"], each["found_by"], " ".join(map(str, each["solution"])))
            for each in hall[:5]
        ]
        show_table([("Violations", "Starts", "Found by", "Array"), *rows])
