"""A Costas array with its violations, for the report."""

from problems.costas.instance import Costas
from problems.costas.violations import violations
from problems.drawing import Arrow, Dots, Drawing, Panel
from problems.problem import Array

_MOST_ARROWS = 4


def draw(problem: Costas, rows: Array) -> Drawing:
    repeats = violations(rows.tolist())
    dots = Dots(rows, [column for repeat in repeats for column in repeat.columns])
    arrows = [
        Arrow((start, rows[start]), (start + repeat.distance, rows[start + repeat.distance]), group)
        for group, repeat in enumerate(repeats[:_MOST_ARROWS])
        for start in (repeat.first, repeat.again)
    ]
    note = "No vector joins two pairs of dots: this is a Costas array."
    if repeats:
        note = f"Violations: {len(repeats)}. In a violation, the same vector joins two different pairs "
        note += "of dots. Those dots are drawn as crosses, and the two vectors as arrows of one colour."
        note += f" Only the first {_MOST_ARROWS} violations have arrows." * (len(repeats) > _MOST_ARROWS)
    note += " Rows and columns count from 0."
    return Drawing("The array", note, [Panel([dots, *arrows], "Column", "Row", frame="board")])
