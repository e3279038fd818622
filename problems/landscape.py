"""A permutation problem as an algorithm sees it: costs, and a local search."""

from abc import ABC, abstractmethod
from collections.abc import Iterator

import numpy as np

from problems.problem import Array, Cost
from problems.rng import Rng


class Landscape(ABC):
    """Permutations are contiguous int32 arrays."""

    size: int
    cost_dtype: type[np.int64 | np.float64]
    improves: bool
    """Whether there is a local search."""
    costs_per_slice: int
    """How many permutations `costs` can take and still return within a few hundredths of a second."""

    @abstractmethod
    def costs(self, permutations: Array, out: Array) -> None:
        """Write the cost of each row of `permutations` to `out`."""

    @abstractmethod
    def improve(self, permutation: Array, rng: Rng) -> Iterator[Cost]:
        """Run the local search in place, in slices.

        After each slice, and at least once, `permutation` is the best so far and its cost is yielded.
        """

    @abstractmethod
    def warm_up(self) -> None:
        """Compile or load the kernels, quickly at any size."""
