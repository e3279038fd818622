"""Constraint problems in which no constraint has more than two variables."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import combinations
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.instance import Csp
from problems.csp.network import Domain, Network, NetworkBuilder
from problems.problem import Array, Arrays

Scope: TypeAlias = int | Sequence[int]


class BinaryCsp(Csp):
    """The cost is the number of violated constraints. Each counts by itself, even on a pair that recurs.

    Build one with `from_tables` or `from_predicate`. A domain is a list of whole numbers, or a size `d` that
    stands for 0 to d-1.
    """

    def __init__(self, network: Network, name: str = "csp", kappa: float | None = None) -> None:
        self.sizes, self.scopes, self.relations, self.tables, self.unary, self.values = network
        self.name, self.size, self.kappa = name, len(self.sizes), kappa

    @staticmethod
    def from_tables(
        domains: Iterable[Domain],
        forbidden: Mapping[Any, ArrayLike] | Iterable[tuple[Scope, ArrayLike]],
        *,
        name: str = "csp",
    ) -> "BinaryCsp":
        """`forbidden` pairs a scope `(i, j)` with a Boolean table, or a variable `i` with a Boolean vector.

        `table[a, b]` is true if the a-th value of variable i may not go with the b-th value of variable j.
        """
        builder = NetworkBuilder(domains)
        for scope, table in forbidden.items() if isinstance(forbidden, Mapping) else forbidden:
            builder.add_checked(scope, table)
        return BinaryCsp(builder.build(), name)

    @staticmethod
    def from_predicate(
        domains: Iterable[Domain],
        allowed: Callable[[int, int, int, int], object],
        pairs: Iterable[Sequence[int]] | None = None,
        *,
        name: str = "csp",
    ) -> "BinaryCsp":
        """`allowed(i, a, j, b)` says whether variable i may have the value a while j has the value b.

        It is asked about each of `pairs`; by default, about every i < j.
        """
        builder = NetworkBuilder(domains)
        for pair in combinations(range(len(builder.domains)), 2) if pairs is None else pairs:
            i, j = builder.checked_scope(pair, least=2)
            firsts, seconds = builder.domains[i].tolist(), builder.domains[j].tolist()
            table = np.array([[not allowed(i, a, j, b) for b in seconds] for a in firsts])
            if table.any():
                builder.add((i, j), table)
        return BinaryCsp(builder.build(), name)

    def violations(self, indices: Array) -> int:
        broken = self.tables[self.relations, indices[self.scopes[:, 0]], indices[self.scopes[:, 1]]]
        return int(np.count_nonzero(broken) + self.unary[np.arange(self.size), indices].sum())

    def facts(self) -> dict[str, Any]:
        kappa = {} if self.kappa is None else {"kappa": round(self.kappa, 3)}
        return super().facts() | {"binary_constraints": len(self.scopes)} | kappa

    def to_arrays(self) -> Arrays:
        parts = {key: getattr(self, key) for key in (*Network._fields, "kappa")}
        return {key: np.asarray(part) for key, part in parts.items() if part is not None}
