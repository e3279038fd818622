"""Islands: each worker has a colony of its own, and only the colonies' best solutions are shared."""

from abc import abstractmethod
from typing import Any

import numpy as np

from colony.framework.elite import Elite
from colony.framework.search import Search
from problems.problem import Array, Arrays

QUEEN, ITSELF = -1, -2
"""The sources of news that are not a worker's number. A worker's relay counts as the queen."""
_BYTES_PER_EXCHANGE = 20_000


class Islands(Search):
    """Every copy has the elite, and only its newcomers travel. A member's tag says that it is unreported.

    The queen also keeps the latest colony reported, for a resumed run.
    """

    elite: Elite
    _reports = 0
    _colony_given = False
    """Only the first worker goes on with the queen's colony. The others start their own."""

    @property
    def version(self) -> int:  # type: ignore[override]
        return self.elite.arrivals

    @abstractmethod
    def colony(self) -> Arrays:
        """The part of `state` that is this worker's own. It may be empty while there is no colony."""

    @abstractmethod
    def new_colony(self) -> None:
        """Give up the present colony for a new one, keeping what is shared."""

    def admit(self, solution: Array, cost: Any, unreported: bool = True) -> bool:
        return self.elite.admit(solution, cost, unreported)

    def take_changes(self) -> Arrays:
        colony, self._reports = self.colony(), self._reports + 1
        changes = self._newcomers(np.flatnonzero(self.elite.tags)) | self.news_for(QUEEN, False)
        self.elite.tags[:] = False
        # A large colony is reported less often, since only a checkpoint needs it.
        due = self._reports % (1 + sum(array.nbytes for array in colony.values()) // _BYTES_PER_EXCHANGE) == 0
        return changes | (colony if due else {})

    def merge(self, worker: int, changes: Arrays) -> None:
        self.take_news(changes, worker)
        self._copy_colony(changes)

    def share(self, worker: int, since: int | None) -> Arrays:
        if self.synchronous:  # Then there is one colony, the queen's.
            return self.state
        if since is not None:
            return self._newcomers(self.elite.arrived_after(since)) | self.news_for(worker, False)
        first, self._colony_given = not self._colony_given, True
        return (
            self._newcomers(self.elite.members())
            | self.news_for(worker, True)
            | (self.colony() if first else {})
            | {"joins": np.array(True)}
        )

    def absorb(self, shared: Arrays) -> None:
        if self.synchronous:
            self.restore(shared)
            return
        if "joins" in shared:
            self.start(None)
        self.take_news(shared, QUEEN)
        if self._copy_colony(shared):
            self.restore(self.state)

    def news_for(self, receiver: int, first: bool) -> Arrays:
        """What travels beside the elite's newcomers. At `first`, the receiver knows nothing."""
        return {}

    def take_news(self, news: Arrays, source: int) -> None:
        """Take in what a worker reported, or what the queen shared."""
        for solution, cost in zip(news.get("newcomers", ()), news.get("newcomers_costs", ()), strict=True):
            self.admit(solution, cost, source != QUEEN)

    def _newcomers(self, slots: Array) -> Arrays:
        if not len(slots):
            return {}
        return {"newcomers": self.elite.solutions[slots], "newcomers_costs": self.elite.costs[slots]}

    def _copy_colony(self, arrays: Arrays) -> bool:
        names = arrays.keys() & self.state.keys()
        for name in names:
            np.copyto(self.state[name], arrays[name])
        return bool(names)
