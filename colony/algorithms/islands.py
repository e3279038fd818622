"""Islands: each worker has a colony of its own, and only the colonies' best solutions are shared."""

from abc import abstractmethod
from collections.abc import Callable
from typing import Any

import numpy as np

from colony.algorithms.search import Search
from problems.problem import Array, Arrays

_BYTES_PER_EXCHANGE = 20_000


class Elite:
    """The best solutions of finished colonies, no two alike."""

    def __init__(
        self, count: int, size: int, empty: Any, is_like: Callable[[Array, Array], Array] | None
    ) -> None:
        """`empty` is the cost of an empty place. Equal costs are alike, as are rows that `is_like` marks."""
        self.solutions, self.costs = np.zeros((count, size), np.int32), np.full(count, empty)
        self._empty, self._is_like = empty, is_like

    @property
    def state(self) -> Arrays:
        return {"elite": self.solutions, "elite_costs": self.costs}

    def members(self) -> Array:
        return np.flatnonzero(self.costs < self._empty)

    def clear(self) -> None:
        self.costs[:] = self._empty

    def admit(self, solution: Array, cost: Any) -> bool:
        """A solution competes with the best that is like it, or else with the worst."""
        if cost >= self.costs.max() or cost in self.costs:
            return False
        like = self.members()
        like = like[self._is_like(self.solutions[like], solution)] if self._is_like else like[:0]
        rival = like[self.costs[like].argmin()] if len(like) else self.costs.argmax()
        if cost >= self.costs[rival]:
            return False
        self.solutions[rival], self.costs[rival] = solution, cost
        return True


class Islands(Search):
    """The queen holds what is common, and the colony last sent to her, which a resumed run goes on with."""

    elite: Elite
    news = False
    """Set when this copy changes what is common."""
    _harvests = 0
    _bequeathed = False

    def common(self) -> Arrays:
        """The part of `state` that all workers share."""
        return self.elite.state

    def learn(self, common: Arrays) -> bool:
        """Take in another copy's common part. Returns whether that changed anything."""
        fresh = np.flatnonzero(common["elite_costs"] != self.elite.costs)
        return sum(self.elite.admit(common["elite"][rank], common["elite_costs"][rank]) for rank in fresh) > 0

    @abstractmethod
    def found_colony(self) -> None:
        """Give up the present colony for a new one, keeping what is common."""

    def harvest(self) -> Arrays:
        common, self._harvests = self.common(), self._harvests + 1
        colony = {name: array for name, array in self.state.items() if name not in common}
        due = (
            self._harvests % (1 + sum(array.nbytes for array in colony.values()) // _BYTES_PER_EXCHANGE) == 0
        )
        harvest, self.news = (common if self.news else {}) | (colony if due else {}), False
        return harvest

    def merge(self, worker: int, harvest: Arrays) -> None:
        if "elite" in harvest and self.learn(harvest):
            self.version += 1
        for name in harvest.keys() - self.common().keys():
            np.copyto(self.state[name], harvest[name])

    def share(self, worker: int, since: int | None) -> Arrays:
        if self.synchronous:  # Then there is one colony, the queen's.
            return self.state | {"heir": np.array(True)}
        if since is not None:
            return {} if since == self.version else self.common()
        heir, self._bequeathed = not self._bequeathed, True
        return self.state | {"heir": np.array(heir)}

    def absorb(self, shared: Arrays) -> None:
        if "heir" in shared:
            self.restore(shared)
            if not shared["heir"]:
                self.found_colony()
        elif shared:
            self.learn(shared)
