"""A Costas array in the terminal, with its violations and a hunt's hall."""

from collections.abc import Sequence
from typing import Any

from cluster.cli.terminal import show, show_table
from problems.costas.instance import violations

_MOST_LISTED = 20


def show_costas(solution: Sequence[int], hall: Sequence[dict[str, Any]]) -> None:
    repeats = violations(solution)
    marked = {column for repeat in repeats for column in repeat.columns}
    show("")
    for row in reversed(range(len(solution))):
        dots = (
            "." if value != row else "X" if column in marked else "O" for column, value in enumerate(solution)
        )
        show("  " + " ".join(dots))
    if repeats:
        show("\nX marks a dot in a violation. Columns count from 0.")
    for repeat in repeats[:_MOST_LISTED]:
        first, first_end, again, again_end = repeat.columns
        vector = f"({repeat.distance}, {repeat.difference:+})"
        show(f"  the vector {vector} joins columns {first}-{first_end} and again {again}-{again_end}")
    if len(repeats) > _MOST_LISTED:
        show(f"  and {len(repeats) - _MOST_LISTED} more")
    if hall:
        show("\nHall of the best arrays")
        rows = [(each["cost"], each["starts"], each["found_by"], *each["solution"]) for each in hall[:5]]
        cells = [(*row[:3], " ".join(map(str, row[3:]))) for row in rows]
        show_table([("Violations", "Starts", "Found by", "Array"), *cells])
