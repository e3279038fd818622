"""The search that runs a user's own algorithm, and holds it to its contract."""

import traceback
from collections.abc import Callable, Iterable
from functools import cache, partial
from types import FrameType
from typing import Any
from zlib import crc32

import numpy as np

from colony.framework.algorithm import Algorithm, AlgorithmSearch
from colony.framework.matrix_search import Archive
from colony.framework.search import Ants
from problems.custom.capture import Capture
from problems.custom.faults import one_line
from problems.errors import InputError
from problems.problem import Array, Arrays


@cache
def search_of(code: str) -> type["OwnSearch"]:
    return OwnSearch.of(Capture.from_text(code).rebuild())


class OwnSearch(AlgorithmSearch):
    """Whatever would crash a kernel or mislead a run ends it, with the method and the user's own line."""

    def call(self, method: str, function: Callable[..., Any], *arguments: object, place: str = "") -> Any:
        before = {} if method in ("__init__", "setup") else dict(vars(self.rules))
        read_only = list(self.state.values()) if method in ("donors", "construct") else []
        try:
            for array in read_only:
                array.flags.writeable = False
            result = function(*arguments)
        except (Exception, SystemExit) as error:
            place = self._innermost(reversed([*traceback.walk_tb(error.__traceback__)])) or place
            raise self.broken(method, f"raised {one_line(error)}", place) from None
        finally:
            for array in read_only:
                array.flags.writeable = True
        for name, value in vars(self.rules).items() if before else ():
            if name not in before or before[name] is not value:
                raise self.broken(method, f"sets self.{name}, which a checkpoint would miss; use new_array")
        return result

    def broken(self, method: str, cause: str, place: str = "") -> InputError:
        """Without a `place`, the line is the method's first."""
        code = getattr(self.algorithm, method, self.algorithm.update).__code__
        place = place or f"{code.co_filename}, line {code.co_firstlineno}"
        return InputError(f"{place}: {self.algorithm.__name__}.{method} {cause}")

    def checked(self, solutions: Any) -> Array:
        if not self._are_solutions(solutions):
            raise ValueError(f"expected solutions, each an order of 0 to {self.landscape.size - 1}")
        return np.array(solutions, np.int32, order="C")

    def keep(self, arrays: Arrays, merge: Callable[..., object]) -> None:
        for name, array in arrays.items():
            if hasattr(self, "_at_start") or name in self.state or array.dtype.kind not in "biuf":
                raise ValueError(f"{name!r} must be made in setup, hold numbers and have a name of its own")
        super().keep(
            arrays, partial(self.call, "merge", merge, place=self._innermost(traceback.walk_stack(None)))
        )

    def new_archive(self, name: str, slots: int, merge: None = None) -> Archive:  # type: ignore[override]
        """Even an empty slot holds a solution, so that it can be a donor."""
        archive = super().new_archive(name, slots)
        archive.solutions[:] = self.landscape.encode(self.problem.any_solution())
        return archive

    def reinforce(self, solutions: Array, costs: Array) -> None:
        solutions, costs = self.checked(solutions), np.array(costs, self.landscape.cost_dtype)
        if not len(costs) or costs.shape != solutions.shape[:1]:
            raise ValueError("expected one or more solutions, and a cost for each")
        super().reinforce(solutions, costs)

    def donors(self, key: int) -> Array | None:
        donors, count = self._with_rng("donors", [key]), self.generation_size
        if donors is not None and not (self._are_solutions(donors) and len(donors) == count):
            raise self.broken("donors", f"must return None, or {count} solutions: one for each ant")
        return None if donors is None else self.checked(donors)

    def construct(self, key: int, first: int, gamma: float | None, rows: Array) -> None:
        custom = self.algorithm.construct is not Algorithm.construct
        if gamma is None or not custom:
            super().construct(key, first, gamma, rows)
        for ant, row in enumerate(rows if custom else (), first):
            if not self._are_solutions([made := self._with_rng("construct", [key, 1 + ant], row.copy())]):
                raise self.broken("construct", f"must return a solution: an order of 0 to {len(row) - 1}")
            row[:] = made

    def update(self, built: Ants) -> None:
        seeds = [crc32(array.tobytes()) for array in (built.solutions, *self.state.values())]
        self._with_rng("update", seeds, built.solutions, built.costs)
        if not 0 < self.rules.pheromone.min() <= self.rules.pheromone.max() < np.inf:
            raise self.broken("update", "must leave every trail finite and above 0")
        self.trails.refresh()

    def _with_rng(self, method: str, seeds: list[int], *arguments: object) -> Any:
        """Call a method, with a stream of random numbers that is the same on any worker."""
        self.rules.rng = np.random.default_rng([self.seed, *seeds])
        return self.call(method, getattr(self.rules, method), *arguments)

    def _innermost(self, frames: Iterable[tuple[FrameType, int]]) -> str:
        own = (
            (frame, line)
            for frame, line in frames
            if frame.f_globals.get("__name__") == self.algorithm.__module__
        )
        return next((f"{frame.f_code.co_filename}, line {line}" for frame, line in own), "")

    def _are_solutions(self, given: Any) -> bool:
        try:
            rows = np.asarray(given)
        except ValueError:
            return False
        return rows.shape[1:] == (self.landscape.size,) and self.landscape.are_valid(rows)
