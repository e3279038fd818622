"""The N-queens problem."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.instance import Csp, check_count
from problems.problem import Array, Arrays, SolutionFile
from problems.reading.text import Text

MAX_QUEENS = 100_000


class Queens(Csp):
    """A solution gives the row of each column's queen. Each pair in one row or diagonal costs 1."""

    def __init__(self, size: int) -> None:
        self.size = check_count("queens", size, MAX_QUEENS)
        self.name, self.sizes = f"queens:{size}", np.full(size, size, np.int32)

    def violations(self, indices: Array) -> int:
        columns = np.arange(self.size)
        lines = (np.bincount(line) for line in (indices, indices + columns, indices + columns[::-1]))
        return sum(int((queens * (queens - 1) // 2).sum()) for queens in lines)

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        lines: dict[tuple[int, int], list[int]] = {}
        for column, row in enumerate(self.encode(solution).tolist()):
            for slope in (-1, 0, 1):
                earlier = lines.setdefault((slope, row + slope * column), [])
                yield from (
                    f"the queens of columns {other} and {column} attack each other" for other in earlier
                )
                earlier.append(column)

    def facts(self) -> dict[str, Any]:
        return {}

    def read_solution(self, text: Text) -> SolutionFile:
        return self.read_either_base(text)

    def to_arrays(self) -> Arrays:
        return {"queens": np.array(self.size)}
