"""A user's own problem whose solution is built one value at a time."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numba
import numpy as np
from numpy.typing import ArrayLike

from problems.custom.function import CustomProblem, checked_count, read_only_vector
from problems.errors import InputError
from problems.problem import Array, Cost, SolutionFile, as_integers
from problems.reading.text import Text


class SequenceProblem(CustomProblem):
    """Choose `size` values from 0..values-1 so that the sum of their added costs is least.

    `added_cost(path, position, value, *data)` is what `value` adds after the `position` values in
    `path`. With `distinct`, no value is used twice. The rest is as for `PermutationProblem`.
    """

    kind = "sequence"
    _ARGUMENTS = ("path", "position", "value")
    _SETTINGS = ("size", "satisfaction", "values", "distinct")

    def __init__(
        self,
        size: int,
        added_cost: Callable[..., Any],
        data: Any = None,
        *,
        values: int | None = None,
        distinct: bool = False,
        satisfaction: bool = False,
        name: str | None = None,
    ) -> None:
        size = checked_count("size", size)
        self.values = size if values is None else checked_count("values", values)
        self.distinct = bool(distinct)
        if distinct and self.values < size:
            raise InputError(f"{size} distinct values cannot be chosen from {self.values}")
        super().__init__(size, added_cost, data, satisfaction, name)

    def cost(self, solution: ArrayLike) -> Cost:
        path, total = self._checked(solution), 0.0
        for position, value in enumerate(path.tolist()):
            total += self._call(path[:position], position, value)
        return self._reported(total)

    @cached_property
    def added_cost(self) -> Any:
        """For kernels: `(path: int64[::1], position, value) -> float64`, reading only `path[:position]`.

        NaN marks a fault, which `cost` then explains.
        """
        function, data = self._in_kernels(2)

        def call(path: Array, position: int, value: int) -> float:
            try:
                return function(*((path[:position], position, value) + data))  # noqa: RUF005
            except Exception:
                return math.nan

        return self._for_kernels(call, read_only_vector(numba.int64), numba.int64, numba.int64)

    def any_solution(self) -> Array:
        return np.arange(self.size) % self.values

    def read_solution(self, text: Text) -> SolutionFile:
        values = text.without_comments("#").numbers(separators=",;[]()")
        try:
            return SolutionFile(self._checked(values))
        except InputError as error:
            raise text.error(text.first_line, str(error)) from None

    def format_solution(self, solution: ArrayLike) -> str:
        return " ".join(map(str, self._checked(solution).tolist())) + "\n"

    def facts(self) -> dict[str, Any]:
        return {"values": self.values, "distinct": self.distinct}

    def _checked(self, solution: ArrayLike) -> Array:
        path = as_integers(solution, self.size)
        outside = path[(path < 0) | (path >= self.values)]
        if outside.size:
            raise InputError(f"the value {outside[0]} is outside 0..{self.values - 1}")
        if self.distinct and (counts := np.bincount(path)).max() > 1:
            raise InputError(f"the values must be distinct, and {counts.argmax()} occurs more than once")
        return path
