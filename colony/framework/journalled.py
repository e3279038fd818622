"""Sharing for algorithms whose pheromone is too large to send: queen and workers exchange journals."""

from abc import abstractmethod

import numpy as np

from colony.framework.search import Search
from colony.pheromone.journal import new_journal, rows_since
from problems.problem import Array, Arrays

_NOBODY = -1


class JournalledSearch(Search):
    """`state` changes only by `reinforce`, so two copies that apply the same records stay equal.

    A synchronous worker replays every record of the queen's. An asynchronous one keeps its own pheromone,
    and trades only its latest few records, so an exchange costs the same with any number of workers.
    """

    def open_journal(self, length: int, traded: int) -> None:
        """Keep `length` records, and trade at most `traded` in an asynchronous exchange."""
        self.journal, self._traded = new_journal(max(length, traded), self.problem.size), traded
        self._authors = np.full(len(self.journal.costs), _NOBODY)
        self._sent_until = 0

    @abstractmethod
    def reinforce(self, paths: Array, costs: Array) -> None:
        """Change the pheromone by each path in turn, and record it in the journal."""

    @property
    def version(self) -> int:  # type: ignore[override]
        return int(self.journal.written[0])

    @property
    def exact(self) -> bool:
        """Whether the workers' pheromone must equal the queen's."""
        return self.synchronous

    def forget_exchanges(self) -> None:
        """Call it when `state` is set afresh."""
        if self.relaying:  # Its workers cannot reach this state by replaying, so they must get it whole.
            self.journal.written[0] += len(self._authors) + 1
        self._sent_until = self.version
        self._authors[:] = _NOBODY

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self.forget_exchanges()

    def take_changes(self) -> Arrays:
        rows, self._sent_until = rows_since(self.journal, self._sent_until, self._traded), self.version
        return self._records(rows)

    def merge(self, worker: int, changes: Arrays) -> None:
        self._replay(changes, worker)

    def share(self, worker: int, since: int | None) -> Arrays:
        length = len(self._authors)
        if since is None or (self.exact and self.version - since > length):
            return self.state
        rows = rows_since(self.journal, since, length)
        if not self.exact:
            rows = rows[self._authors[rows] != worker][-self._traded :]
        return self._records(rows)

    def absorb(self, shared: Arrays) -> None:
        if "journal_paths" in shared:
            self._replay(shared, _NOBODY)
            self._sent_until = self.version
        else:
            self.restore(shared)

    def _records(self, rows: Array) -> Arrays:
        return {"journal_paths": self.journal.paths[rows], "journal_costs": self.journal.costs[rows]}

    def _replay(self, records: Arrays, author: int) -> None:
        before = self.version
        # Copied, since a read-only array is another type to a kernel.
        self.reinforce(records["journal_paths"].copy(), records["journal_costs"].copy())
        self._authors[rows_since(self.journal, before, len(self._authors))] = author
