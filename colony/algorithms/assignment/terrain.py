"""The terrain of a permutation problem whose pheromone joins places to items."""

from collections.abc import Iterator
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.assignment.walk import Scratch, Weights, rank_weights, walk
from colony.algorithms.terrain import Terrain
from colony.models import Model
from colony.pheromone.matrix import PheromoneMatrix, deposit, floor_ratio
from problems.landscape import Landscape
from problems.problem import Array, Cost, Problem
from problems.qap.instance import Qap


class QapSearchParameters(Model):
    local_search: Literal["ro-ts", "2-opt", "none"] = Field("ro-ts", description="Runs after each ant.")
    steps: int = Field(1, ge=1, le=10**9, description="Steps of Ro-TS after each ant.")
    tenure: float = Field(8.0, ge=0, le=1000, description="Longest tabu tenure of Ro-TS, in units of n.")
    aspiration: float = Field(
        5.0, gt=0, description="Ro-TS forces a move unused for this long, in units of n^2."
    )


class SwapSearchParameters(Model):
    local_search: Literal["swap", "none"] = Field("swap", description="Runs after each ant.")


def landscape_of(problem: Problem, parameters: Any) -> Landscape:
    """For a QAP with `QapSearchParameters`, or a user's problem with `SwapSearchParameters`."""
    if isinstance(problem, Qap):
        from problems.qap.landscape import QapLandscape

        rules = (parameters.steps, parameters.tenure, parameters.aspiration)
        return QapLandscape(problem, parameters.local_search, *rules)
    from problems.custom.landscape import CustomLandscape

    return CustomLandscape(problem, parameters.local_search)  # type: ignore[arg-type]


class AssignmentTerrain(Terrain):
    def __init__(self, problem: Problem, parameters: Any) -> None:
        super().__init__()
        self.landscape = landscape = landscape_of(problem, parameters)
        size = self.size = landscape.size
        self.cost_dtype, self.improves = landscape.cost_dtype, landscape.improves
        self.ants_per_slice = max(1, min(landscape.costs_per_slice, 10**7 // size**2))
        self.pheromone = PheromoneMatrix(size, size, floor_ratio(size, parameters.p_best))
        self._alpha = np.float32(parameters.alpha)
        matrix = self.pheromone.levels if self._alpha == 1 else self.pheromone.levels.copy()
        self._weights = Weights(matrix, np.zeros(size, np.int32), np.zeros(size, np.float32))
        places, free, position = np.zeros((3, size), np.int32)
        self._scratch = Scratch(places, free, position, np.zeros(size))

    def walk(self, key: int, first: int, gamma: float, solutions: Array, costs: Array) -> None:
        walk(self._weights, self._scratch, self.rng, key, first, gamma, solutions)
        if not self.improves:
            self.landscape.costs(solutions, costs)

    def improve(self, solution: Array, donor: Array | None, ant: int) -> Iterator[Cost]:
        return self.landscape.improve(solution, self.rng)

    def deposit(self, solutions: Array, amounts: Array) -> None:
        deposit(self.pheromone.levels, solutions, amounts)

    def refresh(self) -> None:
        if self._alpha != 1:
            np.maximum(self.pheromone.levels**self._alpha, np.float32(1e-37), out=self._weights.matrix)
        rank_weights(self._weights)

    def adopt(self, solution: Array) -> tuple[Array, Cost]:
        solutions = solution.astype(np.int32)[None]
        costs: Array = np.zeros(1, self.cost_dtype)
        self.landscape.costs(solutions, costs)
        return solutions[0], costs[0]

    def warm_up(self) -> None:
        self.landscape.warm_up()
        super().warm_up()
