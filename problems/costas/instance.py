"""The Costas-array problem and its violations."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from problems.costas.violations import violations
from problems.errors import InputError
from problems.permutation import Permutations, as_permutation
from problems.problem import Arrays

MAX_ORDER = 128


class Costas(Permutations):
    """A permutation whose difference triangle repeats no value within a row. Each repeat costs 1."""

    kind = "costas"
    satisfaction = True

    def __init__(self, order: int) -> None:
        if not isinstance(order, int | np.integer) or not 1 <= order <= MAX_ORDER:
            raise InputError(f"the order of a Costas array must be from 1 to {MAX_ORDER}, not {order}")
        self.name, self.size = f"costas:{order}", int(order)

    def cost(self, solution: ArrayLike) -> int:
        return len(violations(as_permutation(solution, self.size).tolist()))

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        return map(str, violations(as_permutation(solution, self.size).tolist()))

    def to_arrays(self) -> Arrays:
        return {"order": np.array(self.size)}


def images(solution: ArrayLike) -> set[tuple[int, ...]]:
    """An array under the square's eight symmetries."""
    rows = np.asarray(solution)
    upright = (rows, np.argsort(rows))
    flipped = (image for each in upright for image in (each, len(rows) - 1 - each))
    return {tuple(image[::step].tolist()) for image in flipped for step in (1, -1)}


def canonical(solution: ArrayLike) -> tuple[int, ...]:
    return min(images(solution))


def is_symmetric(rows: tuple[int, ...]) -> bool:
    """Whether an array equals its transpose."""
    return all(rows[row] == column for column, row in enumerate(rows))
