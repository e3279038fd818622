"""What travels in a search by regions: jobs from the queen to a worker, and their results back."""

from collections import deque
from collections.abc import Callable, Iterable, Sequence
from enum import IntEnum, auto
from itertools import islice, pairwise
from typing import NamedTuple

import numpy as np

from problems.problem import Array, Arrays

NOTHING = np.zeros(0, np.int32)


class Kind(IntEnum):
    GREEDY = auto()
    """A greedy tour of a tile."""
    TILE = auto()
    """Lin-Kernighan from every node of a tile."""
    DESCENT = auto()
    """The same on a region, and then kicks."""
    KICKS = auto()
    FOUNDERS = auto()
    """Some of those of a fresh colony."""
    FRESH = auto()
    """A colony that knows nothing of the given tour, and then one of the tour and the winners."""
    WINNERS = auto()
    """The second colony alone."""


class Job(NamedTuple):
    """A job, or its result."""

    number: int
    kind: int
    centre: int = 0
    """A cell, or a tile."""
    tours: int = 0
    """Of a fresh colony."""
    nodes: Array = NOTHING
    """A job has its region's paths here, and a result its change."""
    winners: Sequence[Array] = ()
    """As paths. A result has that of its own fresh colony."""
    founders: Sequence[Array] = ()
    """As tours of the region."""


def packed(jobs: Sequence[Job]) -> Arrays:
    if not jobs:
        return {}
    arrays = [array for job in jobs for array in (job.nodes, *job.winners, *job.founders)]
    return {
        "jobs": np.array([(*job[:4], len(job.winners), len(job.founders)) for job in jobs]),
        "nodes": np.concatenate(arrays),
        "bounds": np.cumsum([0, *map(len, arrays)]),
    }


def unpacked(message: Arrays) -> list[Job]:
    if "jobs" not in message:
        return []
    arrays = (message["nodes"][start:end].copy() for start, end in pairwise(message["bounds"].tolist()))
    return [
        Job._make((*fields, next(arrays), list(islice(arrays, winners)), list(islice(arrays, founders))))
        for *fields, winners, founders in message["jobs"].tolist()
    ]


class JobQueue:
    """The jobs that wait at the queen or a relay, and those that its members hold."""

    def __init__(self) -> None:
        self.waiting: deque[Job] = deque()
        self._held: dict[int, dict[int, Job]] = {}
        self._unsent: dict[int, list[Job]] = {}

    def add(self, job: Job) -> None:
        """One that goes on with earlier work comes first, since its region is growing stale."""
        (self.waiting.appendleft if job.kind == Kind.WINNERS or job.founders else self.waiting.append)(job)

    def top_up(self, member: int, wanted: int, new_jobs: Callable[[], Iterable[Job]] = tuple) -> bool:
        """Set jobs aside for a member until it holds `wanted`. Returns whether it holds any."""
        held = self._held.setdefault(member, {})
        while len(held) < wanted:
            if not self.waiting:
                self.waiting += new_jobs()
            if not self.waiting:
                break
            job = self.waiting.popleft()
            held[job.number] = job
            self._unsent.setdefault(member, []).append(job)
        return bool(held)

    def send(self, member: int) -> list[Job]:
        return self._unsent.pop(member, [])

    def settle(self, member: int, result: Job) -> None:
        self._held.get(member, {}).pop(result.number, None)

    def release(self, member: int) -> None:
        """Its jobs go to others."""
        self._unsent.pop(member, None)
        self.waiting += self._held.pop(member, {}).values()
