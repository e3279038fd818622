"""A job with every default filled in: what the queen and the workers are built from."""

import math
import secrets
from dataclasses import dataclass
from typing import Any

from colony.algorithms.catalog import choose, known, strongest
from colony.framework.adapter import adapter_for
from colony.framework.configurable import Hunt
from colony.framework.parameters import by_current_names, with_old_names, without_old_names
from colony.framework.search import Search
from colony.job.hunt import EXHAUSTIVE
from colony.job.settings import Settings
from colony.models import Mode, Record
from colony.own_algorithm import OwnAlgorithm
from colony.sharing.sides import Context, Sharing, Unshared, alike
from problems.errors import InputError, warn
from problems.problem import Array, Cost, Problem


class Setup(Record):
    """Everything that decides which ants are built. Only `adjustable` parameters change during a run."""

    algorithm: str
    parameters: dict[str, Any]
    mode: Mode
    seed: int
    isolated: bool = False
    own: OwnAlgorithm | None = None
    """The algorithm, if it is a user's."""

    @classmethod
    def of(cls, problem: Problem, settings: Settings, default: str | OwnAlgorithm | None = None) -> "Setup":
        """`default` is the algorithm if the settings name none. Without it, the strongest runs."""
        if settings.mode == "sync" and (settings.isolated or settings.workers_per_relay):
            what = "be isolated" if settings.isolated else "have relays"
            raise InputError(f"synchronous workers build each generation together, so they cannot {what}")
        given, searched = settings.given_parameters(), problem.reduction().searched
        algorithm = settings.algorithm or default or strongest(problem, given)
        name, search = choose(problem.kind, algorithm)
        if name == EXHAUSTIVE and (settings.mode == "sync" or settings.isolated):
            what = "isolated workers" if settings.isolated else "synchronous mode"
            raise InputError(f"the queen deals out the units of an exhaustive hunt, so it has no {what}")
        parameters = search.resolve_parameters(searched, given, name)
        unused = search.unused(searched, parameters, settings.mode == "sync")
        for key in sorted(unused.keys() & by_current_names(given, unused).keys()):
            # A program may pass back all of a result's parameters, so a default value gets no warning.
            if getattr(parameters, key) != getattr(search.resolve_parameters(searched, {}, name), key):
                warn(f"the parameter {key} of {name} has no effect: {unused[key]}")
        return cls(
            algorithm=name,
            parameters=with_old_names(parameters.model_dump(mode="json")),
            mode=settings.mode or "async",
            isolated=bool(settings.isolated),
            seed=secrets.randbelow(2**31) if settings.seed is None else settings.seed,
            own=algorithm if isinstance(algorithm, OwnAlgorithm) else None,
        )

    @property
    def exhaustive(self) -> bool:
        return self.algorithm == EXHAUSTIVE

    def continued(self, problem: Problem) -> "Setup":
        """This stored set-up, with the parameters that its algorithm has today."""
        names = self.search(problem).parameter_model(adapter_for(problem.kind)).model_fields
        kept = {key: value for key, value in by_current_names(self.parameters, names).items() if key in names}
        return self.model_copy(update={"parameters": with_old_names(self._resolved(problem, kept))})

    def difference(self, problem: Problem, settings: Settings) -> str | None:
        """The first of the given `settings` that this stored set-up does not have. Defaults play no part."""
        if settings.algorithm and _identity(settings.algorithm) != _identity(self.own or self.algorithm):
            return "algorithm"
        for key in ("mode", "seed", "isolated"):
            if getattr(settings, key) not in (None, getattr(self, key)):
                return "isolation" if key == "isolated" else key
        fixed = self._changes(problem, settings).keys() - set(getattr(self.search(problem), "adjustable", ()))
        return f"parameter {min(fixed)}" if fixed else None

    def adjusted(self, problem: Problem, settings: Settings) -> "Setup":
        """This stored set-up, with those parameters of `settings` that a run may change."""
        parameters = self.parameters | self._changes(problem, settings)
        if issubclass(search := self.search(problem), Hunt):
            search.check_adjustment(self.continued(problem).parameters, parameters)
        return self.model_copy(update={"parameters": parameters})

    def search(self, problem: Problem) -> type[Search]:
        return choose(problem.kind, self.own or self.algorithm)[1]

    def _changes(self, problem: Problem, settings: Settings) -> dict[str, Any]:
        stored = without_old_names(self.continued(problem).parameters)
        given = by_current_names(settings.given_parameters(), stored)
        asked = self._resolved(problem, stored | given)
        return {key: asked[key] for key in given if asked[key] != stored[key]}

    def _resolved(self, problem: Problem, given: dict[str, Any]) -> dict[str, Any]:
        parameters = self.search(problem).resolve_parameters(
            problem.reduction().searched, given, self.algorithm
        )
        return parameters.model_dump(mode="json")


def _identity(algorithm: str | OwnAlgorithm) -> str:
    return algorithm.fingerprint if isinstance(algorithm, OwnAlgorithm) else known(algorithm)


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
        stops = not self.setup.exhaustive or self.setup.parameters["first"]
        return max(target, 0 if self.problem.satisfaction and stops else self.problem.lower_bound)

    @property
    def synchronous(self) -> bool:
        return self.setup.mode == "sync"

    @property
    def kernels(self) -> str:
        """A name for the kernels that this plan needs."""
        return f"{self.problem.kind}-{'own' if self.setup.own else self.setup.algorithm}"

    def new_search(self) -> Search:
        search = self.setup.search(self.problem)
        parameters = search.resolve_parameters(self.problem, self.setup.parameters, self.setup.algorithm)
        return search.create(self.problem, parameters, self.setup.seed, self.synchronous)

    def sharing(self, search: Any, alone: bool = False) -> Sharing:
        """`alone` says that the queen and her one worker have the same search."""
        if alone or self.setup.isolated:
            return alike(Unshared)
        return search.synchronous_sharing if self.synchronous else search.sharing

    def warmed_up(self, search: Search, alone: bool = False) -> Search:
        search.warm_up()
        self.sharing(search, alone).worker(search, Context()).warm_up()
        return search
