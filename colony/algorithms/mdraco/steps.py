"""What an ant asks of a problem. The type of the walk picks the problem's own code at compile time.

- `begin(walk)` empties the path and returns its cost.
- `survey(walk, path, position, cheapest)` lists the values that add least to the cost. It returns their
  number, the number of values allowed, their added cost, and a lower bound on that of every other value.
- `added_cost(walk, position, value)` reads the last survey. It is infinite for a value that is not allowed.
- `place(walk, path, position, value)` extends the path.
- `repair(walk, path, cost, patience, rng, scratch)` is the local search, and returns the new cost.
"""

from typing import Any

from numba.extending import overload

from problems.costas import added_cost as costas
from problems.csp.search import conflicts
from problems.csp.search.min_conflicts import min_conflicts
from problems.custom import added_cost as custom
from problems.jit import Kernel, inline
from problems.problem import Array
from problems.rng import Rng

_MODULES = {costas.Triangle: costas, conflicts.Conflicts: conflicts, custom.Prefix: custom}


def new_walk(problem: Any) -> Any:
    if problem.kind == "costas":
        return costas.new_triangle(problem.size)
    return conflicts.new_conflicts(problem) if problem.kind == "csp" else custom.new_prefix(problem)


def domain_size(problem: Any) -> int:
    if problem.kind == "csp":
        return int(problem.sizes.max())
    return problem.size if problem.kind == "costas" else problem.values


def _by_walk(choose: Kernel) -> Kernel:
    def step(walk: Any, *arguments: Any) -> Any:
        raise TypeError("this step runs only inside a kernel")

    @overload(step, jit_options={"_nrt": False, "forceinline": True}, strict=False)
    def typed(walk: Any, *arguments: Any) -> Kernel:
        chosen = choose(walk.instance_class)
        return lambda walk, *arguments: chosen(walk, *arguments)

    return step


@inline
def _repair_conflicts(
    net: conflicts.Conflicts, path: Array, cost: float, patience: int, rng: Rng, scratch: Array
) -> float:
    repaired = min_conflicts(net, int(cost), patience, rng, scratch)
    for variable in range(len(path)):
        path[variable] = net.values[variable]
    return float(repaired)


@inline
def _leave(walk: Any, path: Array, cost: float, patience: int, rng: Rng, scratch: Array) -> float:
    return cost


begin = _by_walk(lambda walk: _MODULES[walk].begin)
survey = _by_walk(lambda walk: _MODULES[walk].survey)
added_cost = _by_walk(lambda walk: _MODULES[walk].added_cost)
place = _by_walk(lambda walk: _MODULES[walk].place)
repair = _by_walk(lambda walk: _repair_conflicts if walk is conflicts.Conflicts else _leave)
