"""A job with every default filled in: what the queen and the workers are built from."""

import math
import secrets
from dataclasses import dataclass
from typing import Any

from colony.algorithms.catalog import choose
from colony.algorithms.search import Search
from colony.job import Mode, Settings
from colony.models import Record
from problems.errors import InputError
from problems.problem import Array, Cost, Problem


class Setup(Record):
    """Everything that decides which ants are built. It is fixed for the life of a run."""

    algorithm: str
    parameters: dict[str, Any]
    mode: Mode
    seed: int

    @classmethod
    def of(cls, problem: Problem, settings: Settings) -> "Setup":
        name, search = choose(problem.kind, settings.algorithm)
        given = dict(settings.parameters)
        if settings.local_search is not None:
            chosen = given.setdefault("local_search", settings.local_search)
            if chosen != settings.local_search:
                raise InputError(f"two local searches are given: {chosen} and {settings.local_search}")
        return cls(
            algorithm=name,
            parameters=search.settle(problem, given, name).model_dump(mode="json"),
            mode=settings.mode or "async",
            seed=secrets.randbelow(2**31) if settings.seed is None else settings.seed,
        )


class Limits(Record):
    """The stop rules. Seconds and ants are totals over the whole run, resumes included."""

    seconds: float | None = None
    ants: int | None = None
    target: int | float | None = None


@dataclass(frozen=True)
class Plan:
    problem: Problem
    setup: Setup
    limits: Limits
    initial: Array | None = None

    @property
    def goal(self) -> Cost:
        """A cost at or below this ends the run."""
        target = -math.inf if self.limits.target is None else self.limits.target
        return max(target, 0) if self.problem.satisfaction else target

    @property
    def kernels(self) -> str:
        """A name for the kernels that this plan needs."""
        return f"{self.problem.kind}-{self.setup.algorithm}"

    def new_search(self) -> Search:
        name, search = choose(self.problem.kind, self.setup.algorithm)
        parameters = search.settle(self.problem, self.setup.parameters, name)
        made = search(self.problem, parameters, self.setup.seed)
        made.synchronous = self.setup.mode == "sync"
        return made
