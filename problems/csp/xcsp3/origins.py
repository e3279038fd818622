"""Where in its file each constraint stands, so that `check` can name those that are violated."""

from bisect import bisect_right
from dataclasses import dataclass, field

from problems.problem import Array


def place(origin: tuple[str, int]) -> str:
    return f"{origin[0]} of line {origin[1]}"


@dataclass
class Origins:
    current: tuple[str, int] = ("a constraint", 1)
    """An element and its line."""
    unary: list[tuple[list[int], Array, str]] = field(default_factory=list)
    """A scope of one variable or none, what is forbidden, and the origin."""
    binary: int = 0
    _firsts: list[int] = field(default_factory=list)
    _names: list[tuple[str, int]] = field(default_factory=list)

    def note_binary(self) -> None:
        if not self._names or self._names[-1] != self.current:
            self._firsts.append(self.binary)
            self._names.append(self.current)
        self.binary += 1

    def note_lines(self, lines: list[int]) -> None:
        """One binary constraint on each line, from the current element."""
        self._firsts += range(self.binary, self.binary + len(lines))
        self._names += [(self.current[0], line) for line in lines]
        self.binary += len(lines)

    def of_binary(self, constraint: int) -> str:
        return place(self._names[bisect_right(self._firsts, constraint) - 1])
