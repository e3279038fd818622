"""The min-conflicts local search (Minton et al., 1992)."""

import numpy as np

from problems.csp.conflict_table.conflicts import Conflicts, best_values, reassign
from problems.kernels.jit import kernel
from problems.kernels.rng import Rng, below
from problems.problem import Array


@kernel
def min_conflicts(network: Conflicts, cost: int, idle_moves: int, rng: Rng, ties: Array) -> int:
    """Give random conflicted variables their best values, until `idle_moves` moves in a row gain nothing.

    Every variable is assigned, at the given cost. Returns the new cost. `ties` has room for a domain.
    """
    idle = 0
    while cost > network.constant and idle < idle_moves:
        variable = np.uint64(below(rng, len(network.values)))
        current = network.counts[variable, np.uint32(network.values[variable])]
        if current:
            least, count = best_values(network, np.int64(variable), ties)
            value = np.int64(ties[below(rng, count)])
            if value != network.values[variable]:
                reassign(network, np.int64(variable), value)
            cost -= current - least
            idle = 0 if least < current else idle + 1
    return cost
