"""The repeated vectors of an array, and their picture in a terminal. Quick commands need no NumPy for it."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

_MOST_LISTED = 20


class Violation(NamedTuple):
    """The vector (distance, difference) leaves the dot in column `first`, and again the one in `again`."""

    distance: int
    difference: int
    first: int
    again: int

    @property
    def columns(self) -> tuple[int, int, int, int]:
        return self.first, self.first + self.distance, self.again, self.again + self.distance

    def __str__(self) -> str:
        first, first_end, again, again_end = self.columns
        vector = f"({self.distance}, {self.difference:+})"
        return f"the vector {vector} joins columns {first}-{first_end} and again {again}-{again_end}"


def violations(rows: Sequence[int]) -> list[Violation]:
    repeats = []
    for distance in range(1, len(rows)):
        seen: dict[int, int] = {}
        for column in range(len(rows) - distance):
            difference = rows[column + distance] - rows[column]
            if (first := seen.setdefault(difference, column)) != column:
                repeats.append(Violation(distance, difference, first, column))
    return repeats


def draw_in_text(rows: Sequence[int]) -> Iterator[str]:
    repeats = violations(rows)
    marked = {column for repeat in repeats for column in repeat.columns}
    for row in reversed(range(len(rows))):
        yield "  " + " ".join(
            "." if value != row else "X" if column in marked else "O" for column, value in enumerate(rows)
        )
    if repeats:
        yield "\nX marks a dot in a violation. Columns count from 0."
    yield from (f"  {repeat}" for repeat in repeats[:_MOST_LISTED])
    if len(repeats) > _MOST_LISTED:
        yield f"  and {len(repeats) - _MOST_LISTED} more"
