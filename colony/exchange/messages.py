"""What passes between the queen and a worker. A relay uses the same messages on both sides."""

from dataclasses import dataclass
from typing import Literal

from colony.framework.search import Ants
from colony.sharing.sides import Payload
from problems.problem import Array, Cost


@dataclass(slots=True)
class Task:
    number: int
    worker: int
    kind: Literal["build", "advance", "continue"]
    seconds: float
    """Report after about this long."""
    deadline: float
    """Seconds until the run's time is up."""
    to_beat: Cost
    workers: int = 1
    """How many the whole search has."""
    tie_ant: int = 0
    """An ant with a lower number than this beats `to_beat` by equalling it."""
    generation: int = 0
    first: int = 0
    count: int = 0
    """The ants to build, or the most to advance by."""
    shared: Payload | None = None


@dataclass(frozen=True, slots=True)
class Lateness:
    seconds: float
    ants: int
    """How many the worker has reported since it joined."""


@dataclass(slots=True)
class Group:
    """What a relay tells of its workers."""

    loads: list[tuple[int, float, float]]
    """Each one's ants, busy seconds and waiting seconds."""
    late: dict[int, Lateness]


@dataclass(slots=True)
class Report:
    task: int
    worker: int
    done: bool
    """False if the worker paused in mid-task to report."""
    ants: int
    generations: int
    counters: dict[str, int]
    seconds: dict[str, float]
    """Wall time by phase, `waiting` included."""
    cpu_seconds: float
    cost: Cost
    best: Array | None
    best_ant: int
    built: Ants | None = None
    """After a finished `build`."""
    changes: Payload | None = None
    """After a finished `advance`."""
    group: Group | None = None
