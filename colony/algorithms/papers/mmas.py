"""MAX-MIN Ant System (Stuetzle and Hoos)."""

from typing import Any

import numpy as np
from pydantic import Field

from colony.framework.matrix_search import MatrixParameters, MatrixSearch
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.problem import Array, Problem

_EVER, _SINCE_RESTART = 0, 1
"""The rows of `best`."""
_CONVERGED = 0.1
"""The entropy below which the trails count as converged."""


class MmasParameters(MatrixParameters):
    best_every: int = Field(
        5,
        ge=0,
        description="The best so far deposits every this many generations, and else the generation's best.",
    )
    smoothing: float = Field(
        0.0,
        ge=0,
        le=1,
        description="Share of the way to tau_max that stagnant trails move; 1 re-initialises.",
    )
    patience: int = Field(
        250, ge=1, description="Generations without a gain that make converged trails stagnant."
    )


class Mmas(MatrixSearch):
    """MAX-MIN Ant System, with the settings of the cAS paper."""

    Parameters = MmasParameters

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.best, self.costs = self.new_archive("best", 2, self._merge_best)
        self.age, self.idle = self.new_array("age", 0, np.maximum), self.new_array("idle", 0)

    def start(self, initial: Array | None) -> None:
        self.trails.reset()
        self.best[:], self.costs[:] = np.arange(self.landscape.size), self.worst_cost
        self.age[:] = self.idle[:] = 0
        if initial is not None:
            self.best[:], self.costs[:] = self.row_and_cost(initial)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        return self.build_ants(key, first, count, None, 1.0, tally)

    def update(self, built: Ants) -> None:
        parameters, winner = self.parameters, int(built.costs.argmin())
        solutions, costs = built.solutions[winner : winner + 1], built.costs[winner : winner + 1]
        self.age[0] += 1
        self.idle[0] += 1
        self._consider(solutions[0], costs[0], _SINCE_RESTART)
        self._consider(solutions[0], costs[0], _EVER)
        if parameters.best_every and self.age[0] % parameters.best_every == 0:
            solutions, costs = self.best[_SINCE_RESTART:], self.costs[_SINCE_RESTART:]
        self.trails.reinforce(parameters.persistence, solutions, costs, self.costs[:1])
        if parameters.smoothing and self.idle[0] >= parameters.patience:
            self.idle[0] = 0
            if self.trails.pheromone.entropy() < _CONVERGED:
                self.trails.pheromone.smooth(parameters.smoothing)
                self.trails.refresh()
                self.costs[_SINCE_RESTART] = self.worst_cost

    def _merge_best(self, best: Array, costs: Array) -> None:
        self._consider(best[_EVER], costs[_EVER], _EVER)
        # The latest report decides the other, or a worker's restart would be undone by the old best.
        self.best[_SINCE_RESTART], self.costs[_SINCE_RESTART] = best[_SINCE_RESTART], costs[_SINCE_RESTART]

    def _consider(self, solution: Array, cost: Any, record: int) -> None:
        if cost < self.costs[record]:
            self.best[record], self.costs[record], self.idle[0] = solution, cost, 0
