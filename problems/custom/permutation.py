"""A user's own problem over permutations."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

from numpy.typing import ArrayLike

from problems.custom.function import READ_ONLY_VECTOR, CustomProblem
from problems.permutation import Permutations, as_permutation
from problems.problem import Array, Cost


class PermutationProblem(CustomProblem, Permutations):
    """Minimise `cost(permutation, *data)` over the permutations of 0..size-1.

    `cost` is a function that Numba can compile, plain or already under `@njit`. `data` is an array, or
    a tuple of arrays and numbers. With `satisfaction`, the cost counts violations and 0 means solved.
    """

    kind = "permutation"
    _ARGUMENTS = ("permutation",)
    _SETTINGS = ("size", "satisfaction")

    def __init__(
        self,
        size: int,
        cost: Callable[..., Any],
        data: Any = None,
        *,
        satisfaction: bool = False,
        name: str | None = None,
    ) -> None:
        super().__init__(size, cost, data, satisfaction, name)

    def cost(self, solution: ArrayLike) -> Cost:
        return self._reported(self._call(as_permutation(solution, self.size)))

    @cached_property
    def compiled_cost(self) -> Any:
        """For kernels: `(int64[::1]) -> float64`. NaN marks a fault, which `cost` then explains."""
        function, data = self._bound

        def call(permutation: Array) -> float:
            try:
                return function(*((permutation,) + data))  # noqa: RUF005  Numba cannot star a tuple here.
            except Exception:
                return math.nan

        return self._for_kernels(call, READ_ONLY_VECTOR)
