"""What all constraint problems share: variables with finite domains, and a count of violations."""

from abc import abstractmethod
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.problem import Array, Problem, SolutionFile, as_integers
from problems.reading.text import Text

MAX_VARIABLES = 1_000_000
MAX_CONSTRAINTS = 5_000_000


def check_count(what: str, count: object, most: int, least: int = 1) -> int:
    if isinstance(count, bool) or not isinstance(count, int | np.integer) or not least <= count <= most:
        raise InputError(f"the number of {what} must be from {least} to {most:,}, not {count}")
    return int(count)


class Csp(Problem):
    """Kernels see value indices, 0 to `sizes[i] - 1`. A solution lists the values themselves."""

    kind = "csp"
    satisfaction = True
    sizes: Array
    """int32[n]: the size of each domain."""
    values: Array | None = None
    """int64[n, d]: each domain, padded with its first value. None if values are their own indices."""

    @abstractmethod
    def violations(self, indices: Array) -> int:
        """The cost of an assignment given as value indices."""

    def cost(self, solution: ArrayLike) -> int:
        return self.violations(self.encode(solution))

    def encode(self, solution: ArrayLike) -> Array:
        """The value indices of a solution."""
        indices = given = as_integers(solution, self.size)
        if self.values is None:
            known = (given >= 0) & (given < self.sizes)
        else:
            indices = (self.values == given[:, None]).argmax(axis=1)
            known = self.decode(indices) == given
        if not known.all():
            variable = int(known.argmin())
            raise InputError(f"{given[variable]} is not in the domain of {self.variable_name(variable)}")
        return indices.astype(np.int32)

    def decode(self, indices: ArrayLike) -> Array:
        """The solution with these value indices."""
        chosen = np.array(indices, np.int64)
        return chosen if self.values is None else self.values[np.arange(self.size), chosen]

    def variable_name(self, variable: int) -> str:
        return f"variable {variable}"

    def any_solution(self) -> Array:
        return self.decode(np.zeros(self.size, np.int64))

    def facts(self) -> dict[str, Any]:
        return {"largest_domain": int(self.sizes.max())}

    def read_solution(self, text: Text) -> SolutionFile:
        return self.checked(text, listed_values(text))

    def format_solution(self, solution: ArrayLike) -> str:
        return " ".join(map(str, self.decode(self.encode(solution)).tolist())) + "\n"

    def checked(self, text: Text, values: Array, stated_cost: int | None = None) -> SolutionFile:
        """`values` as the solution that a file holds."""
        with text.blame(text.first_line):
            return SolutionFile(self.decode(self.encode(values)), stated_cost)

    def read_either_base(self, text: Text) -> SolutionFile:
        """A plain list, for problems whose cost stays the same when every value is shifted."""
        values = listed_values(text)
        if 0 in values or int(self.sizes[0]) not in values:
            return self.checked(text, values)
        return SolutionFile(self.checked(text, values - 1).solution, notes=("The values count from 1.",))


def listed_values(text: Text) -> Array:
    return text.without_comments("#").integers(separators=",;[]()")
