"""Short-lived cAS colonies, and an elite that outlives them."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from colony.algorithms.papers.cas import FOUNDING, Cas, CasParameters
from colony.framework.elite import Elite
from colony.framework.islands import Islands
from colony.framework.search import Ants
from problems.problem import Array, Problem


class RestartParameters(CasParameters):
    patience: int = Field(20, ge=1, description="Generations without a gain after which a colony restarts.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best solutions the queen keeps.")
    elite_every: int = Field(2, ge=0, description="The elite founds one colony in this many; 0 for none.")


def _is_like(solutions: Array, costs: Array, solution: Array, cost: Any) -> Array:
    return (solutions != solution).sum(axis=1) <= len(solution) // 10


class RestartCas(Islands, Cas):
    """cAS that restarts when it stalls. Each worker has a colony of its own, and all share an elite."""

    Parameters: ClassVar[Any] = RestartParameters

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.elite = Elite("elite", parameters.elite, self.landscape.size, self.worst_cost, _is_like)
        self.state |= self.elite.state
        self.idle, self.restarts = self.new_counter("idle"), self.new_counter("restarts")

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.idle[:] = self.restarts[:] = 0

    def new_colony(self) -> None:
        Cas.start(self, None)
        self.idle[0] = 0

    def update(self, built: Ants) -> None:
        self.idle[0] = 0 if built["costs"].min() < self.costs.min() else self.idle[0] + 1
        super().update(built)
        if self.idle[0] >= self.parameters.patience:
            best = self.costs.argmin()
            self.common_changed |= self.elite.admit(self.archive[best], self.costs[best])
            self._restart()

    def _restart(self) -> None:
        self.restarts[0] += 1
        rng = np.random.default_rng([self.seed, int(self.restarts[0]), *self.archive[0, :8].tolist()])
        self.new_colony()
        members, every = self.elite.members(), self.parameters.elite_every
        if every and self.restarts[0] % every == 0 and len(members) > 1:
            founders = np.resize(rng.permutation(members), len(self.archive))
            self.archive[:], self.costs[:] = self.elite.solutions[founders], self.elite.costs[founders]
            self.age[0] = FOUNDING
            self.trails.reinforce(self.parameters.persistence, self.archive, self.costs, self.costs)
