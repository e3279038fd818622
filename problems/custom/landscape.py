"""Costs of a user's permutations, and their local search in slices."""

import math
from collections.abc import Iterator
from functools import cache
from time import perf_counter
from typing import Any, NamedTuple

import numba
import numpy as np

from problems.custom.descent import begin, descend, new_descent
from problems.custom.function import read_only_vector
from problems.custom.permutation import MOVES, PermutationProblem
from problems.custom.pins import FreePlaces
from problems.kernels.jit import compile_for, kernel
from problems.kernels.rng import Rng, new_rng
from problems.landscape import Landscape
from problems.problem import Array, Cost

_CELLS_PER_SLICE = 20_000_000
_LONGEST_SLICE = 0.1


class CompiledCost(NamedTuple):
    function: Any


@kernel
def costs(compiled: CompiledCost, rows: Array, out: Array) -> None:
    for row in range(len(rows)):
        out[row] = compiled.function(rows[row])


def _no_delta(items: Array, i: int, j: int) -> float:
    return math.nan


@cache
def _stand_in() -> Any:
    """For a delta that is not given, so that one compiled kernel serves every problem."""
    return numba.cfunc(numba.float64(read_only_vector(numba.int32), numba.int64, numba.int64))(_no_delta)


class CustomLandscape(Landscape):
    def __init__(self, problem: PermutationProblem | FreePlaces, local_search: str) -> None:
        """`local_search` is none, auto or one of MOVES."""
        self.size, self.cost_dtype, self.improves = problem.size, np.float64, local_search != "none"
        self._problem, self.function = problem, problem.compiled_cost
        self.compiled = CompiledCost(self.function)
        if self.improves:
            deltas, used = problem.compiled_deltas, [local_search in ("auto", move) for move in MOVES]
            self._functions = self.function, *(each or _stand_in() for each in deltas)
            self._descent = new_descent(self.size, used, [each is not None for each in deltas])
        usual = _CELLS_PER_SLICE // (self.size + 16) ** 2
        # A slow function gets shorter slices. That changes when a worker pauses, and never what it builds.
        self.costs_per_slice = max(1, min(usual, int(_LONGEST_SLICE / self._seconds_per_cost())))

    def costs(self, rows: Array, out: Array) -> None:
        costs(self.compiled, rows, out)
        for row in np.flatnonzero(~(out[: len(rows)] > -math.inf)):
            self._problem.explain(rows[row])

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        cost, done = begin(self.function, row, self._descent, rng), False
        while not done:
            cost, done = descend(*self._functions, row, self._descent, cost, self.costs_per_slice)
            if not cost > -math.inf:
                self._problem.explain(row)
            yield cost

    def warm_up(self) -> None:
        items = np.zeros(self.size, np.int32)
        compile_for(costs, self.compiled, items[None], np.zeros(1))
        if self.improves:
            compile_for(begin, self.function, items, self._descent, new_rng())
            compile_for(descend, *self._functions, items, self._descent, 0.0, 0)

    def _seconds_per_cost(self) -> float:
        """The least of a few tries, on a batch that is long enough to hide the call."""
        batch = np.random.default_rng(0).permuted(
            np.tile(np.arange(self.size, dtype=np.int32), (64, 1)), axis=1
        )
        least, count = math.inf, 1
        for _ in range(3):
            started = perf_counter()
            costs(self.compiled, batch[:count], np.zeros(count))
            least = min(least, max(perf_counter() - started, 1e-9) / count)
            count = len(batch) if least < 1e-3 else 1
        return least
