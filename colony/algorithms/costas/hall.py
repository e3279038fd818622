"""A hunt's hall: the best arrays, distinct under the square's symmetries."""

import numpy as np

from problems.costas.instance import Costas, canonical
from problems.problem import Array, Arrays

_EMPTY = 2**30
UNTAGGED = -100
"""Stands until the array is admitted again with a tag."""


class Hall:
    """Sorted by cost, and then by age. Each array has a tag that says how it was found."""

    def __init__(self, problem: Costas, size: int) -> None:
        self._problem = problem
        self.arrays = np.zeros((size, problem.size), np.int32)
        self.costs, self.tags = np.full(size, _EMPTY), np.zeros(size, np.int64)

    @property
    def state(self) -> Arrays:
        return {"hall": self.arrays, "hall_costs": self.costs, "hall_tags": self.tags}

    def __len__(self) -> int:
        return int((self.costs < _EMPTY).sum())

    def clear(self) -> None:
        self.costs[:] = _EMPTY

    def admit(self, arrays: Array, claimed: Array, tags: Array) -> None:
        """Recount those that claim a place, and keep them unless an image of theirs is here."""
        for index in np.flatnonzero(claimed < self.costs[-1]):
            same = (self.arrays == arrays[index]).all(axis=1) & (self.costs < _EMPTY)
            self.tags[same & (self.tags == UNTAGGED)] = tags[index]
            if claimed[index] >= self.costs[-1] or same.any():
                continue
            image, cost = canonical(arrays[index]), self._problem.cost(arrays[index])
            rank = int(np.searchsorted(self.costs, cost, side="right"))
            if rank < len(self.costs) and not any(
                canonical(a) == image for a in self.arrays[self.costs == cost]
            ):
                for column, value in (
                    (self.arrays, arrays[index]),
                    (self.costs, cost),
                    (self.tags, tags[index]),
                ):
                    column[rank + 1 :] = column[rank:-1].copy()
                    column[rank] = value
