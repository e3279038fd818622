"""A job with every default filled in: what the queen and the workers are built from."""

import math
import secrets
from collections.abc import Collection
from dataclasses import dataclass
from typing import Any

from colony.algorithms.catalog import choose, known, strongest
from colony.framework.adapter import adapter_for
from colony.framework.parameters import by_current_names, with_old_names, without_old_names
from colony.framework.search import Search
from colony.job.settings import Settings
from colony.models import Mode, Record
from problems.errors import InputError
from problems.problem import Array, Cost, Problem


class Setup(Record):
    """Everything that decides which ants are built. Only `adjustable` parameters change during a run."""

    algorithm: str
    parameters: dict[str, Any]
    mode: Mode
    seed: int
    isolated: bool = False

    @classmethod
    def of(cls, problem: Problem, settings: Settings, default: str | None = None) -> "Setup":
        """`default` is the algorithm if the settings name none. Without it, the strongest runs."""
        if settings.mode == "sync" and (settings.isolated or settings.workers_per_relay):
            what = "be isolated" if settings.isolated else "have relays"
            raise InputError(f"synchronous workers build each generation together, so they cannot {what}")
        name, search = choose(
            problem.kind, settings.algorithm or default or strongest(problem, settings.given_parameters())
        )
        if search.exhaustive and (settings.mode == "sync" or settings.isolated):
            what = "isolated workers" if settings.isolated else "synchronous mode"
            raise InputError(f"the queen deals out the units of an exhaustive hunt, so it has no {what}")
        parameters = search.resolve_parameters(
            problem.reduction().searched, settings.given_parameters(), name
        )
        return cls(
            algorithm=name,
            parameters=with_old_names(parameters.model_dump(mode="json")),
            mode=settings.mode or "async",
            isolated=bool(settings.isolated),
            seed=secrets.randbelow(2**31) if settings.seed is None else settings.seed,
        )

    def continued(self, problem: Problem) -> "Setup":
        """This stored set-up, with the parameters that its algorithm has today."""
        names = self._parameter_names(problem)
        kept = {key: value for key, value in by_current_names(self.parameters, names).items() if key in names}
        return Setup.of(problem, Settings.model_validate(dict(self) | {"parameters": kept}))

    def difference(self, problem: Problem, settings: Settings) -> str | None:
        """The first of the given `settings` that this stored set-up does not have. Defaults play no part."""
        for key, value in (
            ("algorithm", settings.algorithm and known(settings.algorithm)),
            ("mode", settings.mode),
            ("seed", settings.seed),
            ("isolated", settings.isolated),
        ):
            if value not in (None, getattr(self, key)):
                return "isolation" if key == "isolated" else key
        fixed = self._changes(problem, settings).keys() - set(self.search(problem).adjustable)
        return f"parameter {min(fixed)}" if fixed else None

    def adjusted(self, problem: Problem, settings: Settings) -> "Setup":
        """This stored set-up, with those parameters of `settings` that a run may change."""
        parameters = self.parameters | self._changes(problem, settings)
        self.search(problem).check_adjustment(self.continued(problem).parameters, parameters)
        return self.model_copy(update={"parameters": parameters})

    def search(self, problem: Problem) -> type[Search]:
        return choose(problem.kind, self.algorithm)[1]

    def _changes(self, problem: Problem, settings: Settings) -> dict[str, Any]:
        stored = without_old_names(self.continued(problem).parameters)
        given = by_current_names(settings.given_parameters(), stored)
        asked = Setup.of(problem, Settings(algorithm=self.algorithm, parameters=stored | given)).parameters
        return {key: asked[key] for key in given if asked[key] != stored[key]}

    def _parameter_names(self, problem: Problem) -> Collection[str]:
        return self.search(problem).parameter_model(adapter_for(problem.kind)).model_fields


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
    workers_per_relay: int | None = None

    @classmethod
    def of(
        cls,
        problem: Problem,
        setup: Setup,
        limits: Limits,
        initial: Array | None,
        workers_per_relay: int | None,
    ) -> "Plan":
        """The plan for a user's problem, in the terms of the problem that is searched."""
        reduction = problem.reduction()
        if problem.maximize and limits.target is not None:
            limits = limits.model_copy(update={"target": -limits.target})
        initial = None if initial is None else reduction.inward(initial)
        return cls(reduction.searched, setup, limits, initial, workers_per_relay)

    @property
    def goal(self) -> Cost:
        """A cost at or below this ends the run."""
        target = (
            -math.inf if self.limits.target is None else min(self.limits.target, self.problem.highest_target)
        )
        stops = self.setup.search(self.problem).stops_at_solution(self.setup.parameters)
        return max(target, 0 if self.problem.satisfaction and stops else self.problem.lower_bound)

    @property
    def kernels(self) -> str:
        """A name for the kernels that this plan needs."""
        return f"{self.problem.kind}-{self.setup.algorithm}"

    def new_search(self, alone: bool = False) -> Search:
        name, search = choose(self.problem.kind, self.setup.algorithm)
        parameters = search.resolve_parameters(self.problem, self.setup.parameters, name)
        synchronous = self.setup.mode == "sync"
        made = search.variant(self.problem, parameters, synchronous)(
            self.problem, parameters, self.setup.seed
        )
        made.synchronous, made.alone = synchronous, alone
        return made
