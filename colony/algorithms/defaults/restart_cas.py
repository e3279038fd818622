"""Short-lived cAS colonies, with an elite that outlives them."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.memetic.search import MemeticParameters, memetic_if_possible
from colony.algorithms.papers.cas import FOUNDING, Cas
from colony.framework.algorithm import AlgorithmSearch
from colony.framework.elite import Elite
from colony.framework.parameters import combined
from colony.framework.search import Ants, Search, Sliced
from colony.framework.tally import Tally
from colony.sharing.islands import Islands
from colony.sharing.sides import alike
from problems.kernels.rng import seed_stream
from problems.problem import Array, Arrays, Problem


class RestartParameters(MemeticParameters, Cas.Parameters):
    patience: int = Field(20, ge=1, description="Generations without a gain after which a colony restarts.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best solutions the queen keeps.")
    elite_every: int = Field(2, ge=0, description="The elite founds one colony in this many; 0 for none.")


def _is_like(solutions: Array, costs: Array, solution: Array, cost: Any) -> Array:
    return (solutions != solution).sum(axis=1) <= len(solution) // 10


class RestartCas(AlgorithmSearch):
    """cAS that restarts when it stalls, and shares an elite. On a QAP it soon becomes a memetic search."""

    Parameters: ClassVar[Any] = RestartParameters
    algorithm, sharing = Cas, alike(Islands)

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        (self.archive, self.costs), self.age = self.rules.archive, self.rules.age
        self.elite = Elite("elite", parameters.elite, self.landscape.size, self.worst_cost, _is_like)
        self.idle, self.restarts = self.new_array("idle", 0), self.new_array("restarts", 0)
        self.founders = self.adapter.new_founders(self.landscape, parameters)
        self.state |= self.elite.state

    @classmethod
    def parameter_model(cls, adapter: Any) -> Any:
        model, more = super().parameter_model(adapter), getattr(adapter, "FounderParameters", None)
        return combined(more, model) if more else model

    @classmethod
    def create(cls, problem: Problem, parameters: Any, seed: int, synchronous: bool) -> Search:
        return memetic_if_possible(cls(problem, parameters, seed), synchronous)

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.idle[:] = self.restarts[:] = 0

    def colony(self) -> Arrays:
        return {name: array for name, array in self.state.items() if name not in self.elite.state}

    def found(self, row: Array, key: int, ant: int, tally: Tally) -> Iterator[None]:
        if self.founders:
            seed_stream(self.rng, key ^ 1, ant)
            for _ in self.founders.found(row, self.rng, not (ant or self.age[0] or self.restarts[0])):
                tally.lap("construction")
                yield

    def improve_child(self, child: Array, key: int, tally: Tally) -> Sliced[Any]:
        return self.improve_ant(child, None, key, 0, tally)

    def generation_work(self) -> float:
        """That of the colony's next generation, in children of a memetic search."""
        return self.generation_size

    def warm_up(self) -> None:
        super().warm_up()
        if self.founders:
            self.founders.warm_up()

    def update(self, built: Ants) -> None:
        self.idle[0] = 0 if built.costs.min() < self.costs.min() else self.idle[0] + 1
        super().update(built)
        if self.idle[0] >= self.parameters.patience:
            best = self.costs.argmin()
            self.elite.admit(self.archive[best], self.costs[best])
            self._restart()

    def _restart(self) -> None:
        self.idle[0], self.restarts[0] = 0, self.restarts[0] + 1
        rng = np.random.default_rng([self.seed, int(self.restarts[0]), *self.archive[0, :8].tolist()])
        super().start(None)
        members, every = self.elite.members(), self.parameters.elite_every
        if every and self.restarts[0] % every == 0 and len(members) > 1:
            founders = np.resize(rng.permutation(members), len(self.archive))
            self.archive[:], self.costs[:] = self.elite.solutions[founders], self.elite.costs[founders]
            self.age[0] = FOUNDING
            self.reinforce(self.archive, self.costs)
