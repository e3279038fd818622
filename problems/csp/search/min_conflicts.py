"""The min-conflicts local search (Minton et al., 1992)."""

import numpy as np

from problems.csp.search.conflicts import Conflicts, best_values, reassign
from problems.jit import kernel
from problems.problem import Array
from problems.rng import Rng, below


@kernel
def min_conflicts(net: Conflicts, cost: int, patience: int, rng: Rng, ties: Array) -> int:
    """Give random conflicted variables their best values, until `patience` moves in a row gain nothing.

    Every variable is assigned, at the given cost. Returns the new cost. `ties` has room for a domain.
    """
    idle = 0
    while cost > net.constant and idle < patience:
        variable = np.uint64(below(rng, len(net.values)))
        current = net.counts[variable, np.uint32(net.values[variable])]
        if current:
            least, count = best_values(net, np.int64(variable), ties)
            value = np.int64(ties[below(rng, count)])
            if value != net.values[variable]:
                reassign(net, np.int64(variable), value)
            cost -= current - least
            idle = 0 if least < current else idle + 1
    return cost
