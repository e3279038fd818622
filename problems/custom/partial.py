"""The added costs of a user's sequence problem, in the form that ants ask for them."""

import math
from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import inline
from problems.problem import Array


class Prefix(NamedTuple):
    function: Any
    path: Array
    """int64, as the user's function takes it. The function sees it through `frozen`."""
    frozen: Array
    taken: Array
    costs: Array
    distinct: bool
    fault: Array
    """int64: the length of a path whose last value made the function fail, or 0; then that path."""


def new_prefix(problem: Any) -> Prefix:
    path = np.zeros(problem.size, np.int64)
    frozen = path.view()
    frozen.flags.writeable = False
    taken, costs = np.zeros(problem.values, np.bool_), np.zeros(problem.values)
    return Prefix(
        problem.added_cost, path, frozen, taken, costs, problem.distinct, np.zeros(problem.size + 1, int)
    )


def raise_fault(problem: Any, prefix: Prefix) -> None:
    """If the user's function failed in a kernel, repeat the call outside, where it can be explained."""
    if length := int(prefix.fault[0]):
        prefix.fault[0], start = 0, prefix.fault[1 : length + 1]
        unused = np.setdiff1d(np.arange(problem.values), start if problem.distinct else [])
        problem.cost(np.concatenate((start, np.resize(unused, problem.size - length))))
        raise problem.fault(f"failed once on the path {start[:20].tolist()}, and not when asked again")


@inline
def begin(prefix: Prefix) -> float:
    for value in range(len(prefix.taken)):
        prefix.taken[value] = False
    return 0.0


@inline
def cheapest_values(
    prefix: Prefix, path: Array, position: int, cheapest: Array
) -> tuple[int, int, float, float]:
    count, allowed, least, runner_up = 0, 0, math.inf, math.inf
    for value in range(len(prefix.costs)):
        cost = math.inf if prefix.taken[value] else prefix.function(prefix.frozen, position, value)
        if not cost > -math.inf:
            for earlier in range(position):
                prefix.fault[earlier + 1] = prefix.path[earlier]
            prefix.fault[0], prefix.fault[position + 1] = position + 1, value
            return 0, 0, math.inf, math.inf
        prefix.costs[value] = cost
        allowed += cost < math.inf
        if cost < least:
            count, least, runner_up = 0, cost, least
        if cost > least:
            runner_up = min(runner_up, cost)
        elif cost < math.inf:
            cheapest[count] = value
            count += 1
    return count, allowed, least, runner_up


@inline
def added_cost(prefix: Prefix, position: int, value: int) -> float:
    return prefix.costs[value]


@inline
def place(prefix: Prefix, path: Array, position: int, value: int) -> None:
    prefix.path[position], prefix.taken[value] = value, prefix.distinct
