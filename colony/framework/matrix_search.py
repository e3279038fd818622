"""What the algorithms that keep a pheromone matrix have in common."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from pydantic import Field

from colony.framework.parameters import combined
from colony.framework.search import Ants, Search, Sliced
from colony.framework.tally import Tally
from colony.models import Model
from colony.pheromone.trails import Trails
from problems.errors import InputError
from problems.kernels.rng import new_rng, seed_local_search
from problems.landscape import Landscape
from problems.problem import Array, Arrays, Problem

MOST_CELLS = 2**28
"""The most entries in one generation's solutions."""


class MatrixParameters(Model):
    generation_size: int = Field(5, ge=1, le=10**6, description="Ants in a generation (m).")
    alpha: float = Field(1.0, ge=0, le=8, description="Exponent of the pheromone.")
    persistence: float = Field(0.8, ge=0, lt=1, description="Share of pheromone kept at an update (rho).")
    p_best: float = Field(0.005, gt=0, lt=1, description="Sets tau_min: see equation 2 of the cAS paper.")


class MatrixSearch(Search):
    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.landscape = self.new_landscape()
        self.trails, self.rng = self.new_trails(), new_rng()
        self.generation_size = parameters.generation_size
        self.state = self.trails.pheromone.state

    @classmethod
    def parameter_model(cls, adapter: Any) -> Any:
        own = cls.Parameters
        return own if "local_search" in own.model_fields else combined(adapter.Parameters, own)

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Any, name: str) -> Any:
        parameters: Any = super().resolve_parameters(problem, given, name)
        if (ants := parameters.generation_size) > (most := MOST_CELLS // problem.size):
            raise InputError(
                f"{ants} ants a generation do not fit in memory; set generation_size to {most} or less"
            )
        return parameters

    def new_landscape(self) -> Landscape:
        return self.adapter.new_landscape(self.problem, self.parameters)

    def new_trails(self) -> Trails:
        return self.adapter.new_trails(self.landscape, self.parameters)

    def new_solutions(self, name: str, count: int) -> tuple[Array, Array]:
        """Rows of solutions and their costs, kept in `state`."""
        solutions = self.state[name] = np.zeros((count, self.landscape.size), np.int32)
        costs = self.state[f"{name}_costs"] = np.zeros(count, self.landscape.cost_dtype)
        return solutions, costs

    def new_counter(self, name: str) -> Array:
        return self.state.setdefault(name, np.zeros(1, np.int64))

    @property
    def worst_cost(self) -> float:
        """The cost of an empty slot."""
        return np.inf if self.landscape.cost_dtype is np.float64 else np.iinfo(np.int64).max

    def row_and_cost(self, solution: Array) -> tuple[Array, Any]:
        row = self.landscape.encode(solution)
        return row, self.landscape.cost(row)

    def build_ants(
        self, key: int, first: int, count: int, donors: Array | None, gamma: float, tally: Tally
    ) -> Sliced[Ants]:
        """Ants `first` to `first + count - 1`, each from its row of `donors`, if there are any."""
        landscape, trails = self.landscape, self.trails
        solutions = np.empty((count, landscape.size), np.int32) if donors is None else donors.copy()
        costs: Array = np.empty(count, landscape.cost_dtype)
        per_slice = 1 if landscape.improves else min(landscape.costs_per_slice, trails.ants_per_slice)
        for at in range(0, count, per_slice):
            ants = slice(at, at + per_slice)
            trails.construct(self.rng, key, first + at, 1.0 if donors is None else gamma, solutions[ants])
            tally.ants += len(costs[ants])
            if donors is None and landscape.improves:
                yield from self.found(solutions[at], key, first + at, tally)
            if landscape.improves:
                donor = None if donors is None else donors[at]
                costs[at] = yield from self.improve_ant(solutions[at], donor, key, first + at, tally)
            else:
                landscape.costs(solutions[ants], costs[ants])
                tally.lap("construction")
                best = at + int(costs[ants].argmin())
                self._offer(tally, costs[best], solutions[best], first + best)
                if at + per_slice < count:
                    yield
        return {"solutions": solutions, "costs": costs}

    def found(self, row: Array, key: int, ant: int, tally: Tally) -> Iterator[None]:
        """A chance to replace an ant that had no donor."""
        return iter(())

    def improve_ant(self, row: Array, donor: Array | None, key: int, ant: int, tally: Tally) -> Sliced[Any]:
        """Run the local search on a row that was just constructed, and return its cost."""
        tally.lap("construction")
        seed_local_search(self.rng, key, ant)
        for cost in self.landscape.improve(row, self.rng, donor, ant):
            self._offer(tally, cost, row, ant)
            tally.lap("local_search")
            yield
        return cost

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self.trails.refresh()

    def take_changes(self) -> Arrays:
        return self.state

    def warm_up(self) -> None:
        self.landscape.warm_up()
        solutions = np.zeros((1, self.landscape.size), np.int32)
        costs: Array = np.zeros(1, self.landscape.cost_dtype)
        self.trails.refresh()
        self.trails.construct(self.rng, 0, 0, 1.0, solutions)
        self.trails.reinforce(0.5, solutions, costs, costs)
        seed_local_search(self.rng, 0, 0)

    def entropy(self) -> float | None:
        return self.trails.pheromone.entropy()

    def _offer(self, tally: Tally, cost: Any, row: Array, ant: int) -> None:
        if tally.wants(cost := self.landscape.problem_cost(cost, row), ant):
            tally.offer(cost, self.landscape.decode(row), ant)
