"""A user's own problem over permutations."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any, NoReturn

import numba
import numpy as np
from numpy.typing import ArrayLike

from problems.custom.function import CustomProblem, read_only_vector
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
        return self._reported(self._call(as_permutation(solution, self.size).astype(np.int32)))

    @cached_property
    def compiled_cost(self) -> Any:
        """For kernels: `(int32[::1]) -> float64`. NaN or -inf marks a fault: see `explain`."""
        function, data = self._bound

        def call(permutation: Array) -> float:
            try:
                return function(*((permutation,) + data))  # noqa: RUF005  Numba cannot star a tuple here.
            except Exception:
                return math.nan

        return self._for_kernels(call, read_only_vector(numba.int32))

    def explain(self, permutation: Array) -> NoReturn:
        """Raise the fault that a kernel met at `permutation`."""
        self.cost(permutation)
        raise self.fault("failed once and then did not; it must depend on its arguments alone")
