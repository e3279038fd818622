"""Short-lived cAS colonies, and an elite that outlives them."""

from typing import Any

import numpy as np
from pydantic import Field

from colony.algorithms.cas import FOUNDING, Cas, CasParameters
from colony.algorithms.islands import Elite, Islands
from colony.algorithms.search import Brood
from problems.problem import Array, Problem


class RestartParameters(CasParameters):
    patience: int = Field(20, ge=1, description="Generations without a gain after which a colony restarts.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best solutions the queen keeps.")
    elite_every: int = Field(2, ge=0, description="The elite founds one colony in this many; 0 for none.")


def _is_like(solutions: Array, solution: Array) -> Array:
    return (solutions != solution).sum(axis=1) <= len(solution) // 10


class RestartCas(Islands, Cas):
    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.elite = Elite(parameters.elite, self.terrain.size, self.worst_cost, _is_like)
        self.state |= self.elite.state
        self.idle, self.restarts = self.new_counter("idle"), self.new_counter("restarts")

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.idle[:] = self.restarts[:] = 0

    def found_colony(self) -> None:
        Cas.start(self, None)
        self.idle[0] = 0

    def update(self, brood: Brood) -> None:
        self.idle[0] = 0 if brood["costs"].min() < self.costs.min() else self.idle[0] + 1
        super().update(brood)
        if self.idle[0] >= self.parameters.patience:
            best = self.costs.argmin()
            self.news |= self.elite.admit(self.archive[best], self.costs[best])
            self._restart()

    def _restart(self) -> None:
        self.restarts[0] += 1
        rng = np.random.default_rng([self.seed, int(self.restarts[0]), *self.archive[0, :8].tolist()])
        self.found_colony()
        members, every = self.elite.members(), self.parameters.elite_every
        if every and self.restarts[0] % every == 0 and len(members) > 1:
            founders = np.resize(rng.permutation(members), len(self.archive))
            self.archive[:], self.costs[:] = self.elite.solutions[founders], self.elite.costs[founders]
            self.age[0] = FOUNDING
            self.terrain.reinforce(self.parameters.persistence, self.archive, self.costs, self.costs)
