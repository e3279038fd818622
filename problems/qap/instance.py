"""A QAP instance, its cost, and QAPLIB's solution files."""

import math

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.permutation import Permutations, as_permutation, format_permutation, listed_permutation
from problems.problem import Array, Arrays, Cost, SolutionFile
from problems.reading.text import Text

MAX_SIZE = 2048


class Qap(Permutations):
    """Minimise the sum of `a[i, j] * b[p[i], p[j]]` over the permutations `p`."""

    kind = "qap"

    def __init__(self, a: ArrayLike, b: ArrayLike, name: str = "qap") -> None:
        first, second = _square_matrix(a, "a"), _square_matrix(b, "b")
        if first.shape != second.shape:
            raise InputError(f"the matrices differ in size: {len(first)} and {len(second)}")
        self.name, self.size = name, len(first)
        self.integral = all(_whole(matrix) for matrix in (first, second))
        with np.errstate(over="ignore"):
            ascending = (np.sort(np.abs(matrix.astype(np.float64)), axis=None) for matrix in (first, second))
            self.cost_bound = float(np.dot(*ascending))
        """No cost is larger in magnitude."""
        # A move's change of cost can be twice a cost, and must fit too.
        if not self.cost_bound < (2.0**62 * (1 - 1e-9) if self.integral else 1e300):
            raise InputError(
                f"costs could reach {self.cost_bound:.3g}, too much for 64 bits; scale a matrix down"
            )
        self.a, self.b = (
            matrix.astype(np.int64 if self.integral else np.float64) for matrix in (first, second)
        )

    def cost(self, solution: ArrayLike) -> Cost:
        items = as_permutation(solution, self.size)
        return (self.a * self.b[np.ix_(items, items)]).sum().item()

    def read_solution(self, text: Text) -> SolutionFile:
        """QAPLIB's `.sln` (size, cost, permutation), or a bare permutation."""
        text = text.without_comments("#")
        values = text.numbers(separators=",;[]()")
        if len(values) == self.size:
            return SolutionFile(listed_permutation(text, values, self.size))
        if len(values) != self.size + 2 or values[0] != self.size:
            expected = f"the size {self.size}, a cost and {self.size} places"
            raise text.error(text.first_line, f"expected {expected}, found {len(values)} numbers")
        items, stated = listed_permutation(text, values[2:], self.size), values[1].item()
        notes = []
        if not self._agrees(items, stated) and self._agrees(np.argsort(items), stated):
            notes.append(f"The stated cost {stated} is that of the inverse permutation.")
        return SolutionFile(items, stated, tuple(notes))

    def format_solution(self, solution: ArrayLike) -> str:
        return f"{self.size} {self.cost(solution)}\n{format_permutation(solution)}"

    def format_instance(self) -> str:
        """The text of a QAPLIB instance file."""
        matrices = ("\n".join(" ".join(map(str, row)) for row in side.tolist()) for side in (self.a, self.b))
        return "\n\n".join([str(self.size), *matrices]) + "\n"

    def to_arrays(self) -> Arrays:
        return {"a": self.a, "b": self.b}

    def _agrees(self, items: Array, stated: Cost) -> bool:
        return self.cost(items) == stated if self.integral else math.isclose(self.cost(items), stated)


def _square_matrix(values: ArrayLike, name: str) -> Array:
    try:
        matrix = np.asarray(values)
    except ValueError:
        raise InputError(f"the matrix {name} has rows of different lengths") from None
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"the matrix {name} must hold numbers that fit in 64 bits")
    if matrix.ndim != 2 or matrix.shape[0] != matrix.shape[1] or not 1 <= len(matrix) <= MAX_SIZE:
        raise InputError(f"the matrix {name} must be square with 1 to {MAX_SIZE} rows, not {matrix.shape}")
    if not np.isfinite(matrix).all():
        raise InputError(f"the matrix {name} holds NaN or infinity")
    if matrix.dtype.kind == "u" and matrix.max() >= 2**63:
        raise InputError(f"the matrix {name} holds {matrix.max()}, too much for 64 bits")
    return matrix


def _whole(matrix: Array) -> bool:
    return matrix.dtype.kind != "f" or bool(np.all((matrix == np.round(matrix)) & (np.abs(matrix) < 2.0**53)))
