"""The cunning ant system (Tsutsui and Pelikan)."""

from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from colony.framework.matrix_search import MatrixParameters, MatrixSearch
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.kernels.jit import compile_for, kernel
from problems.problem import Array, Arrays, Problem

FOUNDING = 2
"""Generations without donors: each slot starts with the better of two sampled solutions."""


class CasParameters(MatrixParameters):
    gamma: float = Field(0.4, gt=0, le=1, description="Mean share of an ant that is sampled, not borrowed.")


class Cas(MatrixSearch):
    """The cunning ant system, with the settings of the cAS paper."""

    Parameters: ClassVar[Any] = CasParameters

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.archive, self.costs = self.new_solutions("archive", parameters.generation_size)
        self.age = self.new_counter("age")

    def start(self, initial: Array | None) -> None:
        self.trails.reset()
        self.archive[:], self.costs[:], self.age[:] = np.arange(self.landscape.size), self.worst_cost, 0
        if initial is not None:
            self.archive[0], self.costs[0] = self.row_and_cost(initial)

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        donors = self.archive[first : first + count] if self.age[0] >= FOUNDING else None
        return self.build_ants(key, first, count, donors, self.parameters.gamma, tally)

    def update(self, built: Ants) -> None:
        _keep_better(self.archive, self.costs, built["solutions"], built["costs"])
        self.age[0] += 1
        if self.age[0] >= FOUNDING:
            self.trails.reinforce(self.parameters.persistence, self.archive, self.costs, self.costs)

    def merge(self, worker: int, changes: Arrays) -> None:
        better = changes["archive_costs"] < self.costs
        self.archive[better] = changes["archive"][better]
        self.costs[better] = changes["archive_costs"][better]
        self.age[0] = max(self.age[0], changes["age"][0])
        self.trails.pheromone.blend(changes)

    def warm_up(self) -> None:
        super().warm_up()
        compile_for(_keep_better, self.archive, self.costs, self.archive, self.costs)


@kernel
def _keep_better(archive: Array, archive_costs: Array, solutions: Array, costs: Array) -> None:
    """Each ant competes with its donor alone. It wins a tie, so that a slot can cross a plateau."""
    for slot in range(len(archive)):
        if costs[slot] <= archive_costs[slot]:
            archive_costs[slot] = costs[slot]
            for place in range(archive.shape[1]):
                archive[slot, place] = solutions[slot, place]
