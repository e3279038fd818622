"""What a run tells of itself, while it lasts and at its end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal, NamedTuple

from pydantic import Field, PrivateAttr

from colony import summary
from colony.models import Mode, Record, RecordedCost
from colony.own_packages import require_own
from problems.problem import Problem

Status = Literal["solved", "complete", "target", "budget", "interrupted"]

_LONGEST_HISTORY = 200


class WorkerLoad(Record):
    ants: int = 0
    busy_seconds: float = 0.0
    waiting_seconds: float = 0.0


class Fault(Record):
    """Something that went wrong and was survived."""

    search_seconds: float
    kind: str
    message: str


class Progress(Record):
    """A run's counters. All are totals across resumes."""

    cost: RecordedCost = math.inf
    ants: int = 0
    search_seconds: float = 0.0
    cpu_seconds: float = 0.0
    """Processor time of the workers."""
    best_seconds: float = 0.0
    """`search_seconds` when the best solution was found."""
    best_ants: int = 0
    workers: int = 0
    relays: int = 0
    simulated: bool = False
    """Whether the workers ran on a simulated cluster. All times but the start-up's are then virtual."""
    simulation: dict[str, Any] | None = None
    """That cluster, and how busy it was."""
    entropy: float | None = None
    phase_seconds: dict[str, float] = Field(default_factory=dict)
    """The workers' time in construction, local_search, update and waiting."""
    queen_seconds: float = 0.0
    """Time that the queen spent on reports and tasks, without the engine's messaging."""
    exchanges: int = 0
    counters: dict[str, int] = Field(default_factory=dict)
    fault_counts: dict[str, int] = Field(default_factory=dict)
    worker_loads: list[WorkerLoad] = Field(default_factory=list)
    """One for each worker that is up."""
    details: dict[str, Any] = Field(default_factory=dict)


class ProgressWithSolution(Progress):
    """What a callback gets."""

    solution: list[int] | None = None


class Improvement(NamedTuple):
    search_seconds: float
    cost: int | float
    ants: int


def thinned(history: Sequence[Improvement]) -> list[Improvement]:
    """Evenly, keeping the first and the last."""
    return [*history[: -1 : len(history) // _LONGEST_HISTORY + 1], *history[-1:]]


@dataclass
class Origin:
    """What a result came from, where this process knows it. It plays no part in comparing results."""

    problem: Problem | None = field(default=None, compare=False)
    run_dir: Path | None = field(default=None, compare=False)


class ProblemSummary(Record):
    name: str
    kind: str
    size: int
    facts: dict[str, Any] = Field(default_factory=dict)

    @classmethod
    def of(cls, problem: Problem) -> "ProblemSummary":
        return cls(name=problem.name, kind=problem.kind, size=problem.size, facts=problem.facts())


class Result(Progress):
    status: Status
    stop_rule: str
    """What ended the run: solved, target, time, ants, a signal's name, or a rule of the algorithm's."""
    solution: list[int]
    startup_seconds: float
    seed: int
    algorithm: str
    parameters: dict[str, Any]
    mode: Mode
    isolated: bool = False
    problem: ProblemSummary
    by_name: list[Any] | dict[str, Any] | None = None
    colors: int | None = None
    violations: int | None = None
    objective: int | None = None
    history: list[Improvement] = Field(default_factory=list)
    _origin: Origin = PrivateAttr(default_factory=Origin)

    def plot(self) -> Any:
        """A Matplotlib figure of the solution and of its cost over time."""
        require_own("cluster")
        from cluster.reports.result import result_figure

        return result_figure(self)

    def __repr__(self) -> str:
        return summary.as_text(self)

    __str__ = __repr__

    def _repr_html_(self) -> str:
        return summary.as_html(self)
