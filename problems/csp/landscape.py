"""A constraint problem's assignments as rows of value indices, with a portfolio of local searches."""

from collections.abc import Iterator

import numpy as np

from problems.csp.colour_classes import MOST_PARENTS, new_crossover
from problems.csp.colouring import Colouring
from problems.csp.instance import Csp
from problems.csp.local_search.portfolio import portfolio
from problems.kernels.rng import Rng, new_rng
from problems.landscape import Landscape
from problems.problem import Array, Cost


class CspLandscape(Landscape):
    def __init__(self, problem: Csp, local_search: str) -> None:
        self.size, self.cost_dtype, self.improves, self.costs_per_slice = problem.size, np.int64, True, 1
        self.effort = 0
        """The constraints that a local search with a full share may look at."""
        self._problem, self._methods = problem, portfolio(problem, local_search)
        if isinstance(problem, Colouring):
            self.crossover, self.most_parents = new_crossover(problem.size, problem.colors), MOST_PARENTS

    def costs(self, rows: Array, out: Array) -> None:
        out[: len(rows)] = [self._problem.violations(row) for row in rows]

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        """The ants take turns at the portfolio's methods."""
        method, share = self._methods[ant % len(self._methods)]
        return method.repair(row, int(self.effort * share), rng)

    def warm_up(self) -> None:
        for method, _ in self._methods:
            next(method.repair(np.zeros(self.size, np.int32), 0, new_rng()))

    def encode(self, solution: Array) -> Array:
        return self._problem.encode(solution)

    def decode(self, row: Array) -> Array:
        return self._problem.decode(row)
