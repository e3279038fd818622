"""A QAP instance and its cost."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError, quote
from problems.permutation import as_permutation
from problems.problem import Array, Arrays, Cost, Problem, Reduction, SolutionFile, as_integers
from problems.qap import sparse
from problems.qap.reduction import FreePart, SparseForm
from problems.qap.rules import allowed
from problems.qap.solutions import format_layout, format_qaplib, read_solution
from problems.qap.tables import MAX_SIZE, Tables, as_tables, placements
from problems.reading.text import Text
from problems.tables.matrix import MAX_DENSE_ROWS

__all__ = ["MAX_SIZE", "Qap"]


class Qap(Problem):
    """Put each facility i in its own location p[i], for the least sum of `a[i, j] * b[p[i], p[j]]`.

    `a` holds the flows and `b` the distances, of which there may be more. Each is an array, a sparse matrix,
    a DataFrame or a graph, whose labels name the facilities and the locations. `b` may instead be a DataFrame
    of coordinates, or None beside `points`; `metric` is then euclidean or manhattan.

    `linear[i, l]` is added if facility i is in location l. `pins` maps facilities to their locations, and
    `forbidden` lists pairs of a facility and a location. Both take names or positions.
    """

    kind = "qap"

    def __init__(
        self,
        a: Any,
        b: Any,
        name: str = "qap",
        *,
        linear: Any = None,
        pins: Mapping[Any, Any] | Sequence[Any] = (),
        forbidden: Mapping[Any, Any] | Sequence[Any] = (),
        maximize: bool = False,
        facilities: Sequence[str] | None = None,
        locations: Sequence[str] | None = None,
        points: Any = None,
        metric: str | None = None,
        weight: str = "weight",
        delimiter: str | None = None,
    ) -> None:
        """`weight` is the attribute of a graph's edges. With a `delimiter`, solutions are written as CSV."""
        if not isinstance(name, str):
            raise InputError("the third argument of Qap is its name; give a linear term as linear=")
        tables = as_tables(
            Tables(a, b, linear, points, facilities, locations), metric, weight, bool(maximize)
        )
        self.name = name
        self.size = tables.a.shape[0]
        self.maximize = bool(maximize)
        self.delimiter = delimiter
        self.points, self.facilities, self.locations = tables.points, tables.facilities, tables.locations
        self.places = tables.b.shape[0]
        """The number of locations."""
        self.large = self.places > MAX_DENSE_ROWS
        """If so, `a` and `b` are as `problems.qap.sparse` describes them, and else they are arrays."""
        parts = (tables.a, tables.b, tables.linear)
        self.integral = all(_whole(sparse.numbers_of(part)) for part in parts if part is not None)
        self.cost_bound = _cost_bound(tables, self.large)
        """No cost is larger in magnitude."""
        # A move's change of cost can be twice a cost, and must fit too.
        if not self.cost_bound < (2.0**62 * (1 - 1e-9) if self.integral else 1e300):
            raise InputError(
                f"costs could reach {self.cost_bound:.3g}, too much for 64 bits; scale a matrix down"
            )
        dtype = np.int64 if self.integral else np.float64
        self.a, self.b = (
            sparse.narrowed(side, dtype) if self.large else side.astype(dtype) for side in tables[:2]
        )
        self.linear = None if tables.linear is None else tables.linear.astype(dtype)
        self.pins, self.forbidden = placements(pins, tables), placements(forbidden, tables)
        for side, words in enumerate((self.facility, self.location)):
            for twice in np.flatnonzero(np.bincount(self.pins[:, side]) > 1):
                raise InputError(f"{words(twice)} is in two pins")
        self.reduction()

    def cost(self, solution: ArrayLike) -> Cost:
        """It is infinite if a pin or a forbidden placement is broken, also when maximising."""
        items = self.checked(solution)
        if next(self.violated(items), None):
            return math.inf
        if self.large:
            cost = sparse.sparse_cost(self.a, self.b, items)
        elif (arcs := self._arcs) is None:
            cost = (self.a * self.b[np.ix_(items, items)]).sum()
        else:
            cost = (self.a[arcs] * self.b[items[arcs[0]], items[arcs[1]]]).sum()
        return (cost if self.linear is None else cost + self.linear[np.arange(self.size), items].sum()).item()

    @cached_property
    def _arcs(self) -> tuple[Array, ...] | None:
        """Where the flows are, if they are few."""
        return np.nonzero(self.a) if self.integral and 10 * np.count_nonzero(self.a) < self.a.size else None

    @cached_property
    def dominance(self) -> float:
        """The larger coefficient of variation of the two matrices, without their diagonals."""
        if self.size == 1:
            return math.inf
        sides = (side[~np.eye(len(side), dtype=bool)].astype(np.float64) for side in (self.a, self.b))
        return max(float(each.std()) / (abs(float(each.mean())) or 1e-300) for each in sides)

    def checked(self, solution: ArrayLike, base: int = 0) -> Array:
        """The locations, counted from 0, that `solution` lists counting from `base`."""
        if self.places == self.size:
            return as_permutation(solution, self.size, base)
        items = as_integers(solution, self.size)
        for outside in items[(items < base) | (items >= self.places + base)]:
            raise InputError(f"the location {outside} is outside {base}..{self.places + base - 1}")
        for twice in np.flatnonzero(np.bincount(items - base) > 1):
            raise InputError(f"{self.location(twice)} holds more than one facility")
        return items - base

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        items = self.checked(solution)
        for facility, location in self.pins[items[self.pins[:, 0]] != self.pins[:, 1]]:
            yield f"{self.facility(facility)} is pinned to {self.location(location)}"
        for facility, location in self.forbidden[items[self.forbidden[:, 0]] == self.forbidden[:, 1]]:
            yield f"{self.facility(facility)} may not be in {self.location(location)}"

    def reduction(self) -> Reduction:
        if self.large:
            return self._sparse_form
        plain = self.places == self.size and not (len(self.pins) or len(self.forbidden) or self.maximize)
        return Reduction(self) if plain else self._free_part

    @cached_property
    def _free_part(self) -> FreePart:
        return FreePart(self)

    @cached_property
    def _sparse_form(self) -> Reduction:
        allowed(self, np.arange(self.size))
        return SparseForm(self)

    def any_solution(self) -> Array:
        if self.large:
            return allowed(self, np.arange(self.size))
        reduction = self.reduction()
        return reduction.feasible() if isinstance(reduction, FreePart) else np.arange(self.size)

    def facility(self, index: Any) -> str:
        return quote(self.facilities[index]) if self.facilities else f"facility {index + 1} of {self.size}"

    def location(self, index: Any) -> str:
        return quote(self.locations[index]) if self.locations else f"location {index + 1} of {self.places}"

    def labels(self) -> tuple[list[str], list[str]]:
        """Of the facilities and the locations. Those without names are numbered from 1."""
        return (
            self.facilities or [str(number + 1) for number in range(self.size)],
            self.locations or [str(number + 1) for number in range(self.places)],
        )

    def by_name(self, solution: ArrayLike) -> dict[str, Any] | None:
        """A side without names has its positions."""
        if not (self.facilities or self.locations):
            return None
        facilities = self.facilities or map(str, range(self.size))
        locations = self.locations or range(self.places)
        return {name: locations[item] for name, item in zip(facilities, self.checked(solution), strict=True)}

    def facts(self) -> dict[str, Any]:
        facts = {"locations": self.places * (self.places > self.size), "maximize": self.maximize}
        facts |= {"pins": len(self.pins), "forbidden": len(self.forbidden)}
        return {key: value for key, value in facts.items() if value}

    def read_solution(self, text: Text) -> SolutionFile:
        return read_solution(self, text)

    def format_solution(self, solution: ArrayLike) -> str:
        by_name = self.delimiter and (self.facilities or self.locations)
        return (format_layout if by_name else format_qaplib)(self, self.checked(solution))

    def format_instance(self) -> str:
        """The text of a QAPLIB instance file."""
        if self.facts() or self.linear is not None:
            raise InputError("QAPLIB's format holds only two matrices of one size, to be minimised")
        if self.large:
            raise InputError(
                f"QAPLIB's format lists every entry, which is too much past {MAX_DENSE_ROWS:,} locations"
            )
        matrices = ("\n".join(" ".join(map(str, row)) for row in side.tolist()) for side in (self.a, self.b))
        return "\n\n".join([str(self.size), *matrices]) + "\n"

    def to_arrays(self) -> Arrays:
        arrays = {key: getattr(self, key) for key in ("linear", "points", "pins", "forbidden")}
        plain = {key: getattr(self, key) for key in ("maximize", "facilities", "locations", "delimiter")}
        if any(plain.values()):
            arrays["keywords"] = np.frombuffer(json.dumps(plain).encode(), np.uint8)
        given = {key: array for key, array in arrays.items() if array is not None and array.size}
        return sparse.stored("a", self.a) | sparse.stored("b", self.b) | given


def _cost_bound(tables: Tables, large: bool) -> float:
    with np.errstate(over="ignore", invalid="ignore"):
        linear = 0 if tables.linear is None else np.abs(tables.linear.astype(np.float64)).max(axis=1).sum()
        if large:
            few, other = tables[:2] if sparse.is_sparse(tables.a) else (tables.b, tables.a)
            return float(np.abs(few.data.astype(np.float64)).sum() * sparse.largest(other) + linear)
        flows, distances = (np.sort(np.abs(side[side != 0].astype(np.float64)))[::-1] for side in tables[:2])
        return float(np.dot(flows[: len(distances)], distances[: len(flows)]) + linear)


def _whole(matrix: Array) -> bool:
    parts = np.array_split(matrix, 1 + matrix.size // 10**6)
    return matrix.dtype.kind != "f" or all(
        np.all((part == np.round(part)) & (np.abs(part) < 2.0**53)) for part in parts
    )
