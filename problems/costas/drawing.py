"""A Costas array with its violations, for the report and for a terminal."""

from collections.abc import Iterator, Sequence

from problems.costas.instance import Costas, violations
from problems.drawing import Arrow, Dots, Drawing, Panel
from problems.problem import Array

_MOST_ARROWS = 4
_MOST_LISTED = 20


def draw(problem: Costas, rows: Array) -> Drawing:
    repeats = violations(rows)
    dots = Dots(rows, [column for repeat in repeats for column in repeat.columns])
    arrows = [
        Arrow((start, rows[start]), (start + repeat.distance, rows[start + repeat.distance]), group)
        for group, repeat in enumerate(repeats[:_MOST_ARROWS])
        for start in (repeat.first, repeat.again)
    ]
    note = "No vector joins two pairs of dots: this is a Costas array."
    if repeats:
        note = f"Violations: {len(repeats)}. A cross is a dot in a violation, and two arrows of one colour "
        note += "are a vector that occurs twice."
        note += f" Only the first {_MOST_ARROWS} violations have arrows." * (len(repeats) > _MOST_ARROWS)
    return Drawing("The array", note, [Panel([dots, *arrows], "Column", "Row", frame="board")])


def draw_in_text(rows: Sequence[int]) -> Iterator[str]:
    repeats = violations(rows)
    marked = {column for repeat in repeats for column in repeat.columns}
    for row in reversed(range(len(rows))):
        yield "  " + " ".join(
            "." if value != row else "X" if column in marked else "O" for column, value in enumerate(rows)
        )
    if repeats:
        yield "\nX marks a dot in a violation. Columns count from 0."
    for repeat in repeats[:_MOST_LISTED]:
        first, first_end, again, again_end = repeat.columns
        vector = f"({repeat.distance}, {repeat.difference:+})"
        yield f"  the vector {vector} joins columns {first}-{first_end} and again {again}-{again_end}"
    if len(repeats) > _MOST_LISTED:
        yield f"  and {len(repeats) - _MOST_LISTED} more"
