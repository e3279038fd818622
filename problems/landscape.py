"""A problem as a search sees it: solutions as rows of int32, their costs, and a local search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import Any

import numpy as np

from problems.crossover import Crossover
from problems.kernels.methods import method
from problems.kernels.rng import Rng
from problems.problem import Array, Cost

compiled_costs = method("costs")
"""`Landscape.costs` inside a kernel: `compiled_costs(landscape.compiled, rows, out)`."""


class Landscape(ABC):
    size: int
    """The length of a row."""
    cost_dtype: type[np.int64 | np.float64]
    improves: bool
    """Whether there is a local search."""
    costs_per_slice: int
    """How many rows `costs` can take and still return within a few hundredths of a second."""
    compiled: Any = None
    """Optional: a NamedTuple whose module has the function that `compiled_costs` calls."""
    crossover: Crossover = None
    """Optional."""
    most_parents = 2
    """Of one crossover."""

    @abstractmethod
    def costs(self, rows: Array, out: Array) -> None:
        """Write the cost of each row to `out`."""

    @abstractmethod
    def improve(self, row: Array, rng: Rng, donor: Array | None = None, ant: int = 0) -> Iterator[Cost]:
        """Run the local search in place, in slices.

        After each slice, and at least once, `row` is the best so far and its cost is yielded.
        `donor` is the local optimum that the row was made from, and `ant` its number in the generation.
        """

    def warm_up(self) -> None:  # noqa: B027
        """Compile or load the kernels, quickly at any size."""

    def encode(self, solution: Array) -> Array:
        """The row for one of the problem's solutions."""
        return solution.astype(np.int32)

    def decode(self, row: Array) -> Array:
        return row

    def problem_cost(self, cost: Any, row: Array) -> Cost:
        """The problem's own cost for a row's cost, which may be scaled or shifted."""
        return cost

    def are_valid(self, rows: Array) -> bool:
        """Whether rows from a user's code are safe for the kernels. By default a row is a permutation."""
        return rows.dtype.kind in "iu" and bool((np.sort(rows) == np.arange(self.size)).all())

    def cost(self, row: Array) -> Any:
        out: Array = np.zeros(1, self.cost_dtype)
        self.costs(row[None], out)
        return out[0]
