"""Permutations as solutions: checking them, and the plain files that hold them."""

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.problem import Array, Problem, SolutionFile, as_integers
from problems.reading.text import Text


def as_permutation(solution: ArrayLike, size: int, base: int = 0) -> Array:
    """The 0-based permutation that `solution` lists counting from `base`."""
    values = as_integers(solution, size)
    outside = values[(values < base) | (values >= size + base)]
    if outside.size:
        raise InputError(f"not a permutation: {outside[0]} is outside {base}..{size + base - 1}")
    repeated = np.flatnonzero(np.bincount(values - base, minlength=size) > 1)
    if repeated.size:
        raise InputError(f"not a permutation: {repeated[0] + base} occurs more than once")
    return values - base


def listed_permutation(text: Text, values: Array, size: int) -> Array:
    """A permutation from a file: 1-based, unless a 0 shows that it is 0-based."""
    try:
        if values.dtype.kind == "f" and np.all((values == np.round(values)) & (np.abs(values) < 2**53)):
            values = values.astype(np.int64)
        return as_permutation(values, size, base=0 if 0 in values else 1)
    except InputError as error:
        raise text.error(text.first_line, str(error)) from None


def format_permutation(solution: ArrayLike) -> str:
    return " ".join(str(item + 1) for item in np.asarray(solution).tolist()) + "\n"


class Permutations(Problem):
    """A problem whose solutions are the permutations of 0..size-1."""

    def any_solution(self) -> Array:
        return np.arange(self.size)

    def read_solution(self, text: Text) -> SolutionFile:
        values = text.without_comments("#").numbers(separators=",;[]()")
        return SolutionFile(listed_permutation(text, values, self.size))

    def format_solution(self, solution: ArrayLike) -> str:
        return format_permutation(as_permutation(solution, self.size))
