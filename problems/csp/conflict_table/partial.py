"""A partial assignment, extended one variable at a time. `problems.partial` describes the methods."""

from typing import NamedTuple

import numpy as np

from problems.csp.conflict_table.conflicts import Conflicts, assign, best_values, free_all
from problems.csp.conflict_table.min_conflicts import min_conflicts
from problems.kernels.jit import inline
from problems.kernels.rng import Rng
from problems.problem import Array


class PartialAssignment(NamedTuple):
    network: Conflicts
    idle_moves: int
    """Moves without a gain that end min-conflicts; 0 for no local search."""


@inline
def begin(partial: PartialAssignment) -> float:
    return float(free_all(partial.network))


@inline
def cheapest_values(
    partial: PartialAssignment, path: Array, position: int, cheapest: Array
) -> tuple[int, int, float, float]:
    least, count = best_values(partial.network, position, cheapest)
    return count, int(partial.network.sizes[position]), float(least), least + 1.0


@inline
def added_cost(partial: PartialAssignment, position: int, value: int) -> float:
    network = partial.network
    return float(network.counts[position, value]) if value < network.sizes[position] else np.inf


@inline
def place(partial: PartialAssignment, path: Array, position: int, value: int) -> None:
    assign(partial.network, position, value)


@inline
def improve(partial: PartialAssignment, path: Array, cost: float, rng: Rng, scratch: Array) -> float:
    if not partial.idle_moves:
        return cost
    improved = min_conflicts(partial.network, int(cost), partial.idle_moves, rng, scratch)
    for variable in range(len(path)):
        path[variable] = partial.network.values[variable]
    return float(improved)
