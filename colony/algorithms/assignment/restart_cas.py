"""The strongest set-up for assignments: short-lived cAS colonies, and an elite that outlives them."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from pydantic import Field

from colony.algorithms.assignment.cas import PermutationCas
from colony.algorithms.assignment.terrain import QapSearchParameters, SwapSearchParameters
from colony.algorithms.cas import FOUNDING, CasParameters
from colony.algorithms.search import Brood, per_size
from problems.problem import Array, Arrays, Problem

_ELITE = ("elite", "elite_costs")


class RestartParameters(CasParameters):
    patience: int = Field(20, ge=1, description="Generations without a gain after which a colony restarts.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best solutions the queen keeps.")
    elite_every: int = Field(
        4, ge=0, description="Every this many restarts, the elite founds the colony; 0 for never."
    )


class PermutationRestartCas(PermutationCas):
    """cAS that restarts when it stalls. Each worker has a colony of its own, and all share an elite."""

    class Parameters(SwapSearchParameters, RestartParameters):  # type: ignore[misc]
        pass

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.elite, self.elite_costs = self.new_solutions("elite", parameters.elite)
        self.idle, self.restarts = self.new_counter("idle"), self.new_counter("restarts")
        self._heir: int | None = None

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        bare = given.get("local_search") == "none"
        return super().defaults(given) | ({"patience": 500} if bare else {"gamma": 0.5})

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite_costs[:], self.idle[:], self.restarts[:] = self.worst_cost, 0, 0

    def update(self, brood: Brood) -> None:
        self.idle[0] = 0 if brood["costs"].min() < self.costs.min() else self.idle[0] + 1
        super().update(brood)
        if self.idle[0] >= self.parameters.patience:
            best = self.costs.argmin()
            self._admit(self.archive[best], self.costs[best])
            self._restart()

    def merge(self, worker: int, harvest: Arrays) -> None:
        for rank in np.flatnonzero(harvest["elite_costs"] < self.elite_costs.max()):
            self._admit(harvest["elite"][rank], harvest["elite_costs"][rank])
        # Of the living colonies the queen keeps one, which a resumed run goes on with.
        if self._heir == worker or harvest["archive_costs"].min() < self.costs.min():
            self._heir = worker
            for name in self.state.keys() - _ELITE:
                np.copyto(self.state[name], harvest[name])

    def share(self, worker: int, since: int | None) -> Arrays:
        if since is None and self._heir is None:
            self._heir = worker
            return self.state
        return {name: self.state[name] for name in _ELITE} | ({"fresh": self.age} if since is None else {})

    def absorb(self, shared: Arrays) -> None:
        if "archive" in shared:
            self.restore(shared)
            return
        if "fresh" in shared:
            self.start(None)
        self.elite[:], self.elite_costs[:] = shared["elite"], shared["elite_costs"]

    def _admit(self, solution: Array, cost: Any) -> None:
        """A solution competes with its near copy if the elite has one, and else with the worst."""
        distances = np.where(
            self.elite_costs < self.worst_cost, (self.elite != solution).sum(axis=1), len(solution)
        )
        distances[self.elite_costs == cost] = 0
        rival = distances.argmin() if distances.min() <= len(solution) // 10 else self.elite_costs.argmax()
        if cost < self.elite_costs[rival]:
            self.elite[rival], self.elite_costs[rival] = solution, cost

    def _restart(self) -> None:
        self.restarts[0] += 1
        self.idle[0] = 0
        rng = np.random.default_rng([self.seed, int(self.restarts[0]), *self.archive[0, :8].tolist()])
        PermutationCas.start(self, None)
        filled, every = np.flatnonzero(self.elite_costs < self.worst_cost), self.parameters.elite_every
        if every and self.restarts[0] % every == 0 and len(filled) > 1:
            founders = np.resize(rng.permutation(filled), len(self.archive))
            self.archive[:], self.costs[:], self.age[0] = (
                self.elite[founders],
                self.elite_costs[founders],
                FOUNDING,
            )
            self.terrain.reinforce(self.parameters.persistence, self.archive, self.costs, self.costs)


class QapRestartCas(PermutationRestartCas):
    """cAS with Ro-TS that restarts when it stalls. Each worker has a colony of its own, and all share an elite."""

    class Parameters(QapSearchParameters, RestartParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return super().defaults(given) | {"steps": per_size(2)}
