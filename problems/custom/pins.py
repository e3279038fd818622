"""A user's permutation problem without its pinned places, so that every algorithm keeps the pins."""

from functools import cached_property
from typing import Any, NoReturn

import numba
import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.permutation import Permutations, as_permutation
from problems.problem import Array, Arrays, Cost, Reduction


def is_one_run(places: Array) -> bool:
    """If so, an insertion or a reversal among them is one of the whole permutation too."""
    return bool(places[-1] - places[0] < len(places))


class FreePlaces(Permutations):
    kind = "permutation"

    def __init__(self, whole: Any) -> None:
        # With every place pinned, one stays free so that there is something to search.
        pins = whole.pins[: whole.size - 1]
        self.whole, self.name, self.satisfaction = whole, whole.name, whole.satisfaction
        self.places, self.items = (np.setdiff1d(np.arange(whole.size), pins[:, side]) for side in (0, 1))
        self.size, self._start = len(self.places), whole.any_solution().astype(np.int32)

    def __reduce__(self) -> tuple[Any, ...]:
        return FreePlaces, (self.whole,)

    def completed(self, solution: ArrayLike) -> Array:
        items = self._start.astype(np.int64)
        items[self.places] = self.items[as_permutation(solution, self.size)]
        return items

    def cost(self, solution: ArrayLike) -> Cost:
        return self.whole.cost(self.completed(solution))

    def explain(self, permutation: Array) -> NoReturn:
        raise self.whole.explain(self.completed(permutation))

    def to_arrays(self) -> Arrays:
        return self.whole.to_arrays()

    @cached_property
    def _completed_in_kernels(self) -> Any:
        start, places, items = self._start, self.places, self.items

        @numba.njit
        def completed(free: Array) -> Array:
            whole = start.copy()
            for place in range(len(free)):
                whole[places[place]] = items[free[place]]
            return whole

        return completed

    @cached_property
    def compiled_cost(self) -> Any:
        return self.whole.cost_pointer(self._completed_in_kernels)

    @cached_property
    def compiled_deltas(self) -> tuple[Any, ...]:
        deltas = self.whole.deltas if is_one_run(self.places) else (self.whole.deltas[0], None, None)
        return tuple(
            each and self.whole.delta_pointer(each, self._completed_in_kernels, self.places)
            for each in deltas
        )


class Unpinning(Reduction):
    searched: FreePlaces

    def inward(self, solution: Array) -> Array:
        for broken in self.searched.whole.violated(solution):
            raise InputError(f"the solution is not allowed: {broken}")
        return np.searchsorted(self.searched.items, solution[self.searched.places])

    def outward(self, solution: Array) -> Array:
        return self.searched.completed(solution)
