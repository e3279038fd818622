"""Costs of a user's permutations, and the swap search that needs nothing but the cost function."""

import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np

from problems.custom.permutation import PermutationProblem
from problems.kernels.jit import compile_for, kernel
from problems.kernels.rng import Rng, new_rng, shuffle
from problems.kernels.struct import Struct
from problems.landscape import Landscape
from problems.problem import Array, Cost

_CELLS_PER_SLICE = 20_000_000
_LONGEST_SLICE = 0.1


class Cursor(Struct):
    """Where the swap search is among the pairs of places."""

    first: int
    second: int
    failures: int
    """Swaps refused in a row."""


class CompiledCost(NamedTuple):
    function: Any


@kernel
def costs(compiled: CompiledCost, rows: Array, out: Array) -> None:
    for row in range(len(rows)):
        out[row] = compiled.function(rows[row])


@kernel
def _begin_swaps(cost: Any, items: Array, places: Array, rng: Rng) -> float:
    for place in range(len(places)):
        places[place] = place
    shuffle(rng, places)
    return cost(items)


@kernel
def _try_swaps(cost: Any, items: Array, places: Array, cursor: Cursor, best: float, trials: int) -> float:
    """Go round the pairs of `places`, keeping each swap that lowers the cost, or that shows a fault."""
    first, second, failures = cursor.first, cursor.second, cursor.failures
    size = len(items)
    for _ in range(trials):
        if failures == size * (size - 1) // 2 or not best > -math.inf:
            break
        second += 1
        if second == size:
            first = (first + 1) % (size - 1)
            second = first + 1
        one, other = places[first], places[second]
        items[one], items[other] = items[other], items[one]
        tried = cost(items)
        if tried >= best:
            items[one], items[other] = items[other], items[one]
            failures += 1
        else:
            best, failures = tried, 0
    cursor.first, cursor.second, cursor.failures = first, second, failures
    return best


class CustomLandscape(Landscape):
    def __init__(self, problem: PermutationProblem, local_search: str) -> None:
        """`local_search` is none or swap."""
        self.size, self.cost_dtype, self.improves = problem.size, np.float64, local_search != "none"
        self._problem, self.function = problem, problem.compiled_cost
        self.compiled = CompiledCost(self.function)
        self._places, self._cursor = np.zeros(self.size, np.int32), Cursor.zeros()
        usual = _CELLS_PER_SLICE // (self.size + 16) ** 2
        # A slow function gets shorter slices. That changes when a worker pauses, and never what it builds.
        self.costs_per_slice = max(1, min(usual, int(_LONGEST_SLICE / self._seconds_per_cost())))

    def costs(self, rows: Array, out: Array) -> None:
        costs(self.compiled, rows, out)
        for row in np.flatnonzero(~(out[: len(rows)] > -math.inf)):
            self._problem.explain(rows[row])

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        places, cursor = self._places, self._cursor
        cursor.first = cursor.second = cursor.failures = 0
        cost = _begin_swaps(self.function, row, places, rng)
        while True:
            cost = _try_swaps(self.function, row, places, cursor, cost, self.costs_per_slice)
            if not cost > -math.inf:
                self._problem.explain(row)
            yield cost
            if cursor.failures == math.comb(self.size, 2):
                return

    def warm_up(self) -> None:
        items = self._places
        compile_for(costs, self.compiled, items[None], np.zeros(1))
        if self.improves:
            compile_for(_begin_swaps, self.function, items, items, new_rng())
            compile_for(_try_swaps, self.function, items, items, self._cursor, 0.0, 0)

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
