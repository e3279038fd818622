"""A QAP's costs and local searches, in slices."""

from collections.abc import Iterator

import numpy as np

from problems.kernels.jit import compile_for
from problems.kernels.rng import Rng, new_rng
from problems.landscape import Landscape
from problems.problem import Array, Cost
from problems.qap.crossover import new_crossover
from problems.qap.instance import Qap
from problems.qap.placements import count_placements
from problems.qap.swap_table import fill_swaps, new_swap_table
from problems.qap.tabu_search import Rules, tabu_steps
from problems.qap.terms import qap_costs, terms_of

_CELLS_PER_SLICE = 50_000_000
_ENDLESS = 2**30


class QapLandscape(Landscape):
    def __init__(
        self, qap: Qap, local_search: str, steps: int = 0, tenure: float = 8.0, aspiration: float = 5.0
    ) -> None:
        """`local_search` is none, 2-opt or ro-ts. `tenure` counts in n, and `aspiration` in n^2."""
        size = self.size = qap.size
        self.terms = self.compiled = terms_of(qap)
        self.cost_dtype = self.terms.zero.dtype.type
        self.improves = local_search != "none"
        self.costs_per_slice = max(1, _CELLS_PER_SLICE // (size + 16) ** 2 // 4)
        self.steps = _ENDLESS if local_search == "2-opt" else steps or 4 * size
        noise = 0.0 if qap.integral else qap.cost_bound * 1e-13
        forced_after = min(_ENDLESS, max(1, round(aspiration * size * size)))
        self.rules = Rules(local_search == "2-opt", float(tenure * size), forced_after, noise)
        if self.improves:
            self.table = new_swap_table(self.terms, qap.a, qap.b, qap.linear)
        self.crossover = new_crossover(size)
        self._costs = np.zeros(2, self.cost_dtype)

    def costs(self, rows: Array, out: Array) -> None:
        qap_costs(self.terms, rows, out)

    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        terms, table, costs, size = self.terms, self.table, self._costs, self.size
        per_slice = 4 * self.costs_per_slice
        table.placed.items[:] = row
        qap_costs(terms, row[None], costs)
        costs[1] = costs[0]
        for first in range(0, size, per_slice):
            if first:
                yield costs[1]
            count_placements(terms, table.placed, first, min(first + per_slice, size))
        fill_swaps(terms, table)
        for first in range(1, self.steps + 1, per_slice):
            steps = (first, min(first + per_slice, self.steps + 1))
            going = tabu_steps(terms, table, self.rules, rng, steps, costs, row)
            if self.rules.noise:  # Summed deltas drift.
                qap_costs(terms, row[None], costs[1:])
            yield costs[1]
            if not going:
                break

    def warm_up(self) -> None:
        terms, items = self.terms, np.arange(self.size, dtype=np.int32)
        compile_for(qap_costs, terms, items[None], self._costs)
        if self.improves:
            compile_for(count_placements, terms, self.table.placed, 0, 0)
            compile_for(fill_swaps, terms, self.table)
            compile_for(tabu_steps, terms, self.table, self.rules, new_rng(), (0, 0), self._costs, items)
