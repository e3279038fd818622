"""What the algorithms that keep a pheromone matrix have in common."""

from abc import abstractmethod
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.search import Search
from colony.algorithms.terrain import Terrain
from colony.models import Model
from problems.errors import InputError
from problems.problem import Array, Arrays, Problem

MOST_CELLS = 2**28
"""The most entries in one generation's solutions."""


class MatrixParameters(Model):
    local_search: Literal["none"] = Field("none", description="Runs after each ant.")
    ants: int = Field(5, ge=1, le=10**6, description="Ants in a generation (m).")
    alpha: float = Field(1.0, ge=0, le=8, description="Exponent of the pheromone.")
    persistence: float = Field(0.8, ge=0, lt=1, description="Share of pheromone kept at an update (rho).")
    p_best: float = Field(0.005, gt=0, lt=1, description="Sets tau_min: see equation 2 of the cAS paper.")


class MatrixSearch(Search):
    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.terrain = self.new_terrain()
        self.generation_size = parameters.ants
        self.state = dict(self.terrain.pheromone.state)

    @classmethod
    def settle(cls, problem: Problem, given: Any, name: str) -> Any:
        parameters: Any = super().settle(problem, given, name)
        if parameters.ants * problem.size > MOST_CELLS:
            most = MOST_CELLS // problem.size
            raise InputError(
                f"{parameters.ants} ants a generation do not fit in memory; set ants to {most} or less"
            )
        if parameters.local_search == "2-opt" and not getattr(problem, "symmetric", True):
            raise InputError("2-opt reverses part of a tour, so it cannot run on an asymmetric instance")
        return parameters

    @abstractmethod
    def new_terrain(self) -> Terrain: ...

    def new_solutions(self, name: str, count: int) -> tuple[Array, Array]:
        """Rows of solutions and their costs, kept in `state`."""
        solutions = self.state[name] = np.zeros((count, self.terrain.size), np.int32)
        costs = self.state[f"{name}_costs"] = np.zeros(count, self.terrain.cost_dtype)
        return solutions, costs

    def new_counter(self, name: str) -> Array:
        return self.state.setdefault(name, np.zeros(1, np.int64))

    @property
    def worst_cost(self) -> float:
        """The cost of an empty place."""
        return np.inf if self.terrain.cost_dtype is np.float64 else np.iinfo(np.int64).max

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self.terrain.refresh()

    def harvest(self) -> Arrays:
        return self.state

    def warm_up(self) -> None:
        self.terrain.warm_up()

    def entropy(self) -> float | None:
        return self.terrain.pheromone.entropy()
