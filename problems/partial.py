"""A solution that is built one value at a time, as kernels see it.

A family declares a NamedTuple for it, and these functions in the same module:

- `begin(partial)` empties the path and returns its cost.
- `cheapest_values(partial, path, position, cheapest)` lists the values that add least to the cost. It returns
  their number, the number of values allowed, their added cost, and a lower bound on that of any other value.
- `added_cost(partial, position, value)` may follow it. It is infinite for a value that is not allowed.
- `place(partial, path, position, value)` extends the path.
- `improve(partial, path, cost, rng, scratch)`, which is optional, runs a local search on the finished path
  and returns its new cost.
"""

from typing import Any

from problems.kernels.jit import inline
from problems.kernels.methods import method
from problems.kernels.rng import Rng
from problems.problem import Array


@inline
def _no_local_search(partial: Any, path: Array, cost: float, rng: Rng, scratch: Array) -> float:
    return cost


begin = method("begin")
cheapest_values = method("cheapest_values")
added_cost = method("added_cost")
place = method("place")
improve = method("improve", default=_no_local_search)
