"""Sharing by jobs: the queen deals them out, a relay passes them on, and a worker sends back each result.

The search has a `queue`, and on the queen a `take` for results. A job or result has a `number`, and says
whether it is `urgent`. A member whose report is lost is replaced, and its jobs then go to others.
"""

from abc import abstractmethod
from collections import deque
from collections.abc import Callable, Iterable
from typing import Any, NamedTuple

from colony.sharing.sides import Child, Context, Parent


class Jobs(NamedTuple):
    """A message of jobs, or of results."""

    jobs: list[Any]
    joins: bool = False
    """Whether it is the first to a member. Any jobs that the member held have gone to others."""


class JobQueue:
    """The jobs that wait in one process, and those that its members hold."""

    def __init__(self) -> None:
        self.waiting: deque[Any] = deque()
        self._held: dict[int, dict[int, Any]] = {}
        self._unsent: dict[int, list[Any]] = {}
        self._greeted: set[int] = set()

    def add(self, job: Any) -> None:
        (self.waiting.appendleft if job.urgent else self.waiting.append)(job)

    @property
    def urgent(self) -> bool:
        return bool(self.waiting) and self.waiting[0].urgent

    def top_up(self, member: int, wanted: int, new_jobs: Callable[[], Iterable[Any]] = tuple) -> bool:
        """Set jobs aside for a member until it holds `wanted`, or more if they are urgent.

        Returns whether it holds any.
        """
        held = self._held.setdefault(member, {})
        while len(held) < wanted + self.urgent * max(1, wanted // 2):
            if not self.waiting:
                self.waiting += new_jobs()
            if not self.waiting:
                break
            job = self.waiting.popleft()
            held[job.number] = job
            self._unsent.setdefault(member, []).append(job)
        return bool(held)

    def send(self, member: int) -> Jobs:
        joins = member not in self._greeted
        self._greeted.add(member)
        return Jobs(self._unsent.pop(member, []), joins)

    def settle(self, member: int, result: Any) -> bool:
        """False if the member does not hold that job, so that no job counts twice."""
        return self._held.get(member, {}).pop(result.number, None) is not None

    def release(self, member: int) -> None:
        """Its jobs go to others."""
        self._unsent.pop(member, None)
        self._greeted.discard(member)
        self.waiting += self._held.pop(member, {}).values()


class Dealing(Parent):
    """A parent whose work can run out."""

    @abstractmethod
    def has_work(self, member: int, workers: int) -> bool:
        """Set some aside for a member with so many workers, for `share` to send."""

    def share(self, member: int) -> Jobs:
        return self.search.queue.send(member)

    def merge(self, member: int, changes: Jobs) -> None:
        for result in changes.jobs:
            if self.search.queue.settle(member, result):
                self.take(result)

    def forget(self, member: int) -> None:
        self.search.queue.release(member)

    def take(self, result: Any) -> None:
        self.search.take(result)


class JobTaker(Child):
    """Before `Dealing` among a relay's bases, it keeps the workers' results for the queen."""

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self.results: list[Any] = []
        self.in_hand: list[Any] = []

    @property
    def idle(self) -> bool:
        return not (self.in_hand or self.search.queue.waiting)

    def absorb(self, shared: Jobs) -> None:
        if shared.joins:
            self.search.queue, self.in_hand, self.results = JobQueue(), [], []
        for job in shared.jobs:
            self.search.queue.add(job)

    def take(self, result: Any) -> None:
        self.results.append(result)

    def take_changes(self) -> Jobs:
        results, self.results = self.results, []
        return Jobs(results)
