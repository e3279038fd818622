"""Costs of a user's permutations, and the swap search that needs nothing but the cost function."""

import math
from collections.abc import Iterator
from time import perf_counter
from typing import Any

import numpy as np

from problems.custom.permutation import PermutationProblem
from problems.jit import compile_for, kernel
from problems.landscape import Landscape
from problems.problem import Array, Cost
from problems.rng import Rng, new_rng, shuffle

_CELLS_PER_SLICE = 20_000_000
_LONGEST_SLICE = 0.1
_FIRST, _SECOND, _FAILURES = range(3)


@kernel
def custom_costs(cost: Any, permutations: Array, out: Array) -> None:
    for row in range(len(permutations)):
        out[row] = cost(permutations[row])


@kernel
def _begin_swaps(cost: Any, items: Array, places: Array, rng: Rng) -> float:
    for place in range(len(places)):
        places[place] = place
    shuffle(rng, places)
    return cost(items)


@kernel
def _try_swaps(cost: Any, items: Array, places: Array, cursor: Array, best: float, trials: int) -> float:
    """Go round the pairs of `places`, keeping each swap that lowers the cost, or that shows a fault."""
    first, second, failures = cursor[_FIRST], cursor[_SECOND], cursor[_FAILURES]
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
    cursor[_FIRST], cursor[_SECOND], cursor[_FAILURES] = first, second, failures
    return best


class CustomLandscape(Landscape):
    def __init__(self, problem: PermutationProblem, local_search: str) -> None:
        """`local_search` is none or swap."""
        self.size, self.cost_dtype, self.improves = problem.size, np.float64, local_search != "none"
        self._problem, self.function = problem, problem.compiled_cost
        self._places, self._cursor = np.zeros(self.size, np.int32), np.zeros(3, np.int64)
        usual = _CELLS_PER_SLICE // (self.size + 16) ** 2
        # Only a clock can tell that a function is slow. It moves the pauses, and never changes an ant.
        self.costs_per_slice = max(1, min(usual, int(_LONGEST_SLICE / self._seconds_per_cost())))

    def costs(self, permutations: Array, out: Array) -> None:
        custom_costs(self.function, permutations, out)
        for row in np.flatnonzero(~(out[: len(permutations)] > -math.inf)):
            self._problem.explain(permutations[row])

    def improve(self, permutation: Array, rng: Rng) -> Iterator[Cost]:
        places, cursor = self._places, self._cursor
        cursor.fill(0)
        cost = _begin_swaps(self.function, permutation, places, rng)
        while True:
            cost = _try_swaps(self.function, permutation, places, cursor, cost, self.costs_per_slice)
            if not cost > -math.inf:
                self._problem.explain(permutation)
            yield cost
            if cursor[_FAILURES] == math.comb(self.size, 2):
                return

    def warm_up(self) -> None:
        items = self._places
        compile_for(custom_costs, self.function, items[None], np.zeros(1))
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
            custom_costs(self.function, batch[:count], np.zeros(count))
            least = min(least, max(perf_counter() - started, 1e-9) / count)
            count = len(batch) if least < 1e-3 else 1
        return least
