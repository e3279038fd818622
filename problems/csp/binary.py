"""Constraint problems in which no constraint has more than two variables."""

import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.domains import Domains, Labels
from problems.csp.instance import Csp
from problems.csp.network import Network, NetworkBuilder
from problems.errors import quote, warn
from problems.problem import Array, Arrays


class BinaryCsp(Csp):
    """The cost is the number of violated constraints. Each counts by itself, even on a pair that recurs.

    Build one with `from_tables` or `from_predicate`. A domain is a list of values, or a size `d` that stands
    for 0 to d-1. A dict of domains names the variables, and scopes are then given by those names. Where the
    values are not whole numbers, a solution holds their positions, and the result's `by_name` the values.
    """

    def __init__(
        self, network: Network, name: str = "csp", kappa: float | None = None, labels: Labels | None = None
    ) -> None:
        self.sizes, self.scopes, self.relations, self.tables, self.unary, self.values = network
        self.name, self.size, self.kappa, self.labels = name, len(self.sizes), kappa, labels

    @staticmethod
    def from_tables(
        domains: Iterable[Any] | Mapping[Any, Any],
        forbidden: Mapping[Any, ArrayLike] | Iterable[tuple[Any, ArrayLike]],
        *,
        name: str = "csp",
    ) -> "BinaryCsp":
        """`forbidden` pairs a scope `(i, j)` with a Boolean table, or a variable `i` with a Boolean vector.

        `table[a, b]` is true if the a-th value of variable i may not go with the b-th value of variable j.
        """
        given = Domains(domains)
        builder = NetworkBuilder(given.numbers)
        for scope, table in forbidden.items() if isinstance(forbidden, Mapping) else forbidden:
            builder.add_checked(given.scope(scope), table)
        return BinaryCsp(builder.build(), name, labels=given.labels())

    @staticmethod
    def from_predicate(
        domains: Iterable[Any] | Mapping[Any, Any],
        allowed: Callable[[Any, Any, Any, Any], object],
        pairs: Iterable[Sequence[Any]] | None = None,
        *,
        name: str = "csp",
    ) -> "BinaryCsp":
        """`allowed(i, a, j, b)` says whether variable i may have the value a while j has the value b.

        It is asked about each of `pairs`. The default is every pair with i before j or, if none of those
        forbids anything, every pair the other way round.
        """
        given = Domains(domains)
        builder, keys = NetworkBuilder(given.numbers), given.keys
        values = [own or numbers.tolist() for own, numbers in zip(given.values, builder.domains, strict=True)]

        def table(i: int, j: int) -> Array:
            return np.array([[not allowed(keys[i], a, keys[j], b) for b in values[j]] for a in values[i]])

        def forbids(i: int, j: int) -> bool:
            try:
                return bool(table(i, j).any())
            except Exception:  # It need not expect this order.
                return False

        scopes: Any = combinations(range(len(keys)), 2)
        if pairs is not None:
            scopes = (builder.checked_scope(given.scope(pair), least=2) for pair in pairs)
        backwards: list[tuple[int, int]] = []
        constrained = False
        for i, j in scopes:
            if (forbidden := table(i, j)).any():
                builder.add((i, j), forbidden)
                constrained = True
            elif pairs is None and not (constrained and backwards) and forbids(j, i):
                backwards.append((j, i))
        if constrained and backwards:
            pair = tuple(keys[each] for each in backwards[0])
            warn(f"allowed() constrains {pair} only in that order, which is not used; list it in pairs=")
        for scope in () if constrained else backwards:
            builder.add(scope, table(*scope))
        return BinaryCsp(builder.build(), name, labels=given.labels())

    def broken(self, indices: Array) -> Array:
        """For each binary constraint, whether it is violated."""
        return self.tables[self.relations, indices[self.scopes[:, 0]], indices[self.scopes[:, 1]]]

    def violations(self, indices: Array) -> int:
        return int(np.count_nonzero(self.broken(indices)) + self.unary[np.arange(self.size), indices].sum())

    def violated(self, solution: ArrayLike) -> Iterator[str]:
        indices = self.encode(solution)
        values = self.decode(indices)
        for variable in np.repeat(np.arange(self.size), self.unary[np.arange(self.size), indices]):
            yield f"a constraint on {self.assignment([variable], values)}"
        for scope in self.scopes[self.broken(indices) != 0]:
            yield f"a constraint on {self.assignment(scope, values)}"

    def assignment(self, scope: Iterable[Any], values: Array) -> str:
        return " and ".join(f"{self.variable_name(each)} = {self.value_name(each, values)}" for each in scope)

    def variable_name(self, variable: int) -> str:
        return quote(self.labels.names[variable]) if self.labels else super().variable_name(variable)

    def value_name(self, variable: int, values: Array) -> Any:
        own = self.labels and self.labels.values[variable]
        return own[values[variable]] if own else int(values[variable])

    def by_name(self, solution: ArrayLike) -> dict[str, Any] | None:
        values, names = np.asarray(solution), self.labels.names if self.labels else []
        return {name: self.value_name(variable, values) for variable, name in enumerate(names)} or None

    def facts(self) -> dict[str, Any]:
        kappa = {} if self.kappa is None else {"kappa": round(self.kappa, 3)}
        return super().facts() | {"binary_constraints": len(self.scopes)} | kappa

    def to_arrays(self) -> Arrays:
        parts = {key: getattr(self, key) for key in (*Network._fields, "kappa")}
        parts["labels"] = self.labels and np.frombuffer(json.dumps(self.labels).encode(), np.uint8)
        return {key: np.asarray(part) for key, part in parts.items() if part is not None}
