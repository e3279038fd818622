"""A user's own problem over permutations."""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any, NoReturn

import numba
import numpy as np
from numpy.typing import ArrayLike

from problems.custom.function import CustomProblem, checked_count, read_only_vector
from problems.custom.pins import FreePlaces, Unpinning, is_one_run
from problems.errors import InputError, quote
from problems.permutation import Permutations, as_permutation
from problems.problem import Array, Arrays, Cost, Reduction

MOVES = ("swap", "insertion", "reversal")
_DELTA_TRIALS = 12


def moved(permutation: Array, move: str, i: int, j: int) -> Array:
    """What a delta function's move means. An insertion takes the item at i out, and it ends up at j."""
    items = permutation.tolist()
    if move == "swap":
        items[i], items[j] = items[j], items[i]
    elif move == "insertion":
        items.insert(j, items.pop(i))
    else:
        items[i : j + 1] = items[i : j + 1][::-1]
    return np.array(items, permutation.dtype)


class PermutationProblem(CustomProblem, Permutations):
    """Minimise `cost(permutation, *data)` over the permutations of 0..size-1.

    `data` is an array, or a tuple of arrays and numbers. With `satisfaction`, the cost counts violations and
    0 means solved. `pins` maps places to the items that must be there.

    `delta(permutation, i, j, *data)` says how swapping the places i < j would change the cost. A dict gives
    such functions for any of "swap", "insertion" (from place i to place j) and "reversal" (of i to j).
    """

    kind = "permutation"
    if_infeasible = CustomProblem.if_infeasible + ", and give fixed places as pins="
    _ARGUMENTS = ("permutation",)
    _SETTINGS = ("size", "satisfaction")

    def __init__(
        self,
        size: int,
        cost: Callable[..., Any],
        data: Any = None,
        *,
        delta: Callable[..., Any] | Mapping[str, Callable[..., Any]] | None = None,
        pins: Mapping[int, int] | None = None,
        satisfaction: bool = False,
        name: str | None = None,
    ) -> None:
        self.pins = _as_pins(pins, checked_count("size", size))
        deltas = delta if isinstance(delta, Mapping) else {} if delta is None else {"swap": delta}
        if not (set(deltas) <= set(MOVES) and all(map(callable, deltas.values()))):
            raise InputError(
                "delta is a function for swaps, or a dict of such for swap, insertion and reversal"
            )
        super().__init__(
            size, cost, data, satisfaction, name, tuple(map(deltas.get, MOVES)) if deltas else ()
        )

    def cost(self, solution: ArrayLike) -> Cost:
        """It is infinite if a pin is broken."""
        items = as_permutation(solution, self.size).astype(np.int32)
        return math.inf if next(self.violated(items), None) else self._reported(self._call(items))

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        for place, item in self.pins[np.asarray(solution)[self.pins[:, 0]] != self.pins[:, 1]]:
            yield f"the item {item} is pinned to the place {place}, both counted from 0"

    def any_solution(self) -> Array:
        items = np.full(self.size, -1)
        items[self.pins[:, 0]] = self.pins[:, 1]
        items[items < 0] = np.setdiff1d(np.arange(self.size), self.pins[:, 1])
        return items

    def reduction(self) -> Reduction:
        return Unpinning(FreePlaces(self)) if len(self.pins) else Reduction(self)

    def facts(self) -> dict[str, Any]:
        facts = {"pins": len(self.pins), "plain_python": self._plain}
        return {key: value for key, value in facts.items() if value}

    def to_arrays(self) -> Arrays:
        return super().to_arrays() | ({"pins": self.pins} if len(self.pins) else {})

    def __getstate__(self) -> dict[str, Any]:
        return super().__getstate__() | {"pins": self.pins}

    @property
    def deltas(self) -> tuple[Any, ...]:
        """For each of MOVES, a function or None."""
        return self._bound[2:] or (None,) * len(MOVES)

    @cached_property
    def compiled_cost(self) -> Any:
        """For kernels: `(int32[::1]) -> float64`. NaN or -inf marks a fault: see `explain`."""
        return self.cost_pointer(_as_it_is)

    @cached_property
    def compiled_deltas(self) -> tuple[Any, ...]:
        """For each of MOVES, None or `(int32[::1], i, j) -> float64`. NaN means that the cost must tell."""
        return tuple(
            each and self.delta_pointer(each, _as_it_is, np.arange(self.size)) for each in self.deltas
        )

    def cost_pointer(self, completed: Any) -> Any:
        """`completed` is compiled, and makes a whole permutation of what the kernel has."""
        function, data = self._in_kernels(0)

        def call(row: Array) -> float:
            try:
                return function(*((completed(row),) + data))  # noqa: RUF005  Numba cannot star a tuple here.
            except Exception:
                return math.nan

        return self._for_kernels(call, read_only_vector(numba.int32))

    def delta_pointer(self, delta: Any, completed: Any, places: Array) -> Any:
        function, data = self._in_kernels(2, delta)

        def call(row: Array, i: int, j: int) -> float:
            try:
                return function(*((completed(row), places[i], places[j]) + data))  # noqa: RUF005
            except Exception:
                return math.nan

        return self._for_kernels(call, read_only_vector(numba.int32), numba.int64, numba.int64)

    def explain(self, permutation: Array) -> NoReturn:
        """Raise the fault that a kernel met at `permutation`."""
        self.cost(permutation)
        raise self.fault("failed once and then did not; it must depend on its arguments alone")

    def _restore(self, arrays: Arrays) -> None:
        self.pins = arrays.get("pins", _as_pins(None, self.size))

    def _try_out(self) -> None:
        """Each delta is held against a recount: at the ends, on neighbours and at random."""
        items, rng = self.any_solution().astype(np.int32), np.random.default_rng(0)
        free, before = np.setdiff1d(np.arange(self.size), self.pins[:, 0]), self.cost(items)
        for move, delta in zip(MOVES, self.deltas, strict=True):
            if delta is None or len(free) < 2 or (move != "swap" and not is_one_run(free)):
                continue
            pairs = [
                free[[0, -1]],
                free[:2],
                free[-2:],
                *(rng.choice(free, 2, False) for _ in range(_DELTA_TRIALS)),
            ]
            for i, j in (pair.tolist() if move == "insertion" else sorted(pair.tolist()) for pair in pairs):
                said = self._call(items, i, j, delta=delta)
                after = self.cost(tried := moved(items, move, i, j))
                if math.isfinite(after - before) and not abs(before + said - after) <= 1e-6 * max(
                    1, abs(before)
                ):
                    where = f"the {move} of the places {i} and {j} in {quote(items.tolist(), 80)}"
                    raise self.fault(f"changes by {after - before:g} on {where}, and its delta says {said:g}")
                items, before = tried, after


def _as_pins(given: Any, size: int) -> Array:
    pairs = list(given.items() if isinstance(given, Mapping) else () if given is None else given)
    for pair in pairs:
        if np.shape(pair) != (2,) or not all(
            isinstance(each, Integral) and 0 <= int(each) < size for each in pair
        ):
            raise InputError(f"a pin is a place and an item, each from 0 to {size - 1}, not {quote(pair)}")
    pins = np.unique(np.array(pairs, np.int64).reshape(-1, 2), axis=0)
    for side, what in enumerate(("place", "item")):
        for twice in np.flatnonzero(np.bincount(pins[:, side]) > 1):
            raise InputError(f"the {what} {twice} is in two pins")
    return pins


@numba.njit(inline="always")
def _as_it_is(row: Array) -> Array:
    return row
