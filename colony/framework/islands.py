"""Islands: each worker has a colony of its own, and only the colonies' best solutions are shared."""

from abc import abstractmethod

import numpy as np

from colony.framework.elite import Elite
from colony.framework.search import Search
from problems.problem import Arrays

_BYTES_PER_EXCHANGE = 20_000


class Islands(Search):
    """The queen holds the common part. She also keeps the latest colony reported, for a resumed run."""

    elite: Elite
    common_changed = False
    """Set when this copy changes what is common."""
    _reports = 0
    _colony_given = False
    """Only the first worker goes on with the queen's colony. The others start their own."""

    def common(self) -> Arrays:
        """The part of `state` that all workers share."""
        return self.elite.state

    def merge_common(self, common: Arrays) -> bool:
        """Take in another copy's common part. Returns whether that changed anything."""
        fresh = np.flatnonzero(common["elite_costs"] != self.elite.costs)
        return sum(self.elite.admit(common["elite"][rank], common["elite_costs"][rank]) for rank in fresh) > 0

    @abstractmethod
    def new_colony(self) -> None:
        """Give up the present colony for a new one, keeping what is common."""

    def take_changes(self) -> Arrays:
        common, self._reports = self.common(), self._reports + 1
        colony = {name: array for name, array in self.state.items() if name not in common}
        # A large colony is reported less often, since only a checkpoint needs it.
        due = self._reports % (1 + sum(array.nbytes for array in colony.values()) // _BYTES_PER_EXCHANGE) == 0
        changes, self.common_changed = (
            (common if self.common_changed else {}) | (colony if due else {}),
            False,
        )
        return changes

    def merge(self, worker: int, changes: Arrays) -> None:
        if "elite" in changes and self.merge_common(changes):
            self.version += 1
        for name in changes.keys() - self.common().keys():
            np.copyto(self.state[name], changes[name])

    def share(self, worker: int, since: int | None) -> Arrays:
        if self.synchronous:  # Then there is one colony, the queen's.
            return self.state | {"resumes_colony": np.array(True)}
        if since is not None:
            return {} if since == self.version else self.common()
        first, self._colony_given = not self._colony_given, True
        return self.state | {"resumes_colony": np.array(first)}

    def absorb(self, shared: Arrays) -> None:
        if "resumes_colony" in shared:
            self.restore(shared)
            if not shared["resumes_colony"]:
                self.new_colony()
        elif shared:
            self.merge_common(shared)
