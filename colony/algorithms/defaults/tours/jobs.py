"""What travels in a search by regions: jobs from the queen to a worker, and their results back."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from problems.problem import Array

NOTHING = np.zeros(0, np.int32)


class Kind(IntEnum):
    GREEDY = auto()
    """A greedy tour of a tile."""
    TILE = auto()
    """Lin-Kernighan from every node of a tile."""
    GREEDY_AND_TILE = auto()
    """Where all tiles are out at once, an early tour is not worth a second change for the queen to take."""
    DESCENT = auto()
    """Lin-Kernighan from every node of a region, and then kicks."""
    KICKS = auto()
    FRESH = auto()
    """A colony that knows nothing of the given tour, and then one of the tour and the winners."""
    TEAM = auto()
    """A fresh colony that workers of one node share. Its result is only the winner.

    A job without nodes is on the whole tour.
    """
    HELP = auto()
    """A share in the colony of the worker's node that has the fewest workers for its size."""
    WINNERS = auto()
    """The second colony alone. It is short, and its region is growing stale, so it interrupts other jobs."""


GREEDY_TOURS = Kind.GREEDY, Kind.GREEDY_AND_TILE
TILE_DESCENTS = Kind.TILE, Kind.GREEDY_AND_TILE


class Job(NamedTuple):
    """A job, or its result."""

    number: int
    kind: int
    centre: int = 0
    """A cell, or a tile."""
    tours: int = 0
    """Of a fresh colony, or the rounds of kicks."""
    node_workers: int = 1
    """In a result, the workers that share memory with its own."""
    nodes: Array = NOTHING
    """A job has its region's paths here, and a result its change."""
    winners: Sequence[Array] = ()
    """As paths. A result has that of its own fresh colony, or of a winners' colony on the whole tour."""


class Jobs(NamedTuple):
    """A message of jobs, or of results."""

    jobs: list[Job]
    joins: bool = False
    """Whether it is the first to a member. Any jobs that the member held have gone to others."""


class JobQueue:
    """The jobs that wait at the queen or a relay, and those that its members hold."""

    def __init__(self) -> None:
        self.waiting: deque[Job] = deque()
        self._held: dict[int, dict[int, Job]] = {}
        self._unsent: dict[int, list[Job]] = {}
        self._greeted: set[int] = set()

    def add(self, job: Job) -> None:
        (self.waiting.appendleft if job.kind == Kind.WINNERS else self.waiting.append)(job)

    @property
    def urgent(self) -> bool:
        return bool(self.waiting) and self.waiting[0].kind == Kind.WINNERS

    def top_up(self, member: int, wanted: int, new_jobs: Callable[[], Iterable[Job]] = tuple) -> bool:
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

    def settle(self, member: int, result: Job) -> None:
        self._held.get(member, {}).pop(result.number, None)

    def release(self, member: int) -> None:
        """Its jobs go to others."""
        self._unsent.pop(member, None)
        self._greeted.discard(member)
        self.waiting += self._held.pop(member, {}).values()
