"""The best solutions found, no two alike: the elite that colonies share, and a hunt's hall."""

from collections.abc import Callable
from typing import Any

import numpy as np

from problems.problem import Array, Arrays

IsLike = Callable[[Array, Array, Array, Any], Array]
"""From the members' solutions and costs, and a newcomer's, to a mask of the members that are like it."""


class Elite:
    def __init__(
        self, name: str, count: int, size: int, empty: Any, is_like: IsLike, ties: bool = False
    ) -> None:
        """`empty` is the cost of an empty slot. Unless `ties` is set, no two members have one cost."""
        self.solutions, self.costs = np.zeros((count, size), np.int32), np.full(count, empty)
        self.tags = np.zeros(count, np.int64)
        """A number for each member, whose meaning is the owner's."""
        self.arrivals = np.zeros(count, np.int64)
        """For each member, its number in the order of admission."""
        self._empty, self._is_like, self._ties = empty, is_like, ties
        self.state: Arrays = {
            name: self.solutions,
            f"{name}_costs": self.costs,
            f"{name}_tags": self.tags,
            f"{name}_arrivals": self.arrivals,
        }

    def members(self) -> Array:
        """The slots in use."""
        return np.flatnonzero(self.costs < self._empty)

    def ranking(self) -> Array:
        """The slots in use, by cost and then by age."""
        return np.lexsort((self.arrivals, self.costs))[: len(self.members())]

    def clear(self) -> None:
        self.costs[:], self.arrivals[:] = self._empty, 0

    def admit(self, solution: Array, cost: Any, tag: int = 0) -> bool:
        """A solution competes with the best that is like it, or else with the worst."""
        if cost >= self.costs.max() or (not self._ties and cost in self.costs):
            return False
        members = self.members()
        like = members[self._is_like(self.solutions[members], self.costs[members], solution, cost)]
        if len(like):
            rival = like[self.costs[like].argmin()]
        else:
            rival = self.costs.argmax() if len(members) < len(self.costs) else self.ranking()[-1]
        if cost >= self.costs[rival]:
            return False
        self.solutions[rival], self.costs[rival], self.tags[rival] = solution, cost, tag
        self.arrivals[rival] = self.arrivals.max() + 1
        return True
