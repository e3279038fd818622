"""The strongest set-up for constraint problems: cunning ants, repaired by several local searches."""

from collections.abc import Iterator, Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.algorithms.restart_cas import RestartCas, RestartParameters
from colony.algorithms.search import Brood, Derived, Sliced
from colony.algorithms.terrain import Terrain, sampled_length
from colony.pheromone.matrix import PheromoneMatrix, deposit
from colony.tally import Tally
from problems.csp.instance import Csp
from problems.csp.repair.portfolio import method_shares, portfolio, require_method
from problems.jit import kernel
from problems.problem import Array, Cost
from problems.rng import Rng, below, seed_stream, uniform

_MOST_TRAILS = 2**22
"""A problem with more assignments than this gets no pheromone: its ants resample uniformly."""
_FLOOR = 0.1


class RepairTerrain(Terrain):
    def __init__(self, problem: Csp, parameters: Any) -> None:
        super().__init__()
        self._problem, self._alpha, self.effort = problem, parameters.alpha, 0
        self.size, self.cost_dtype, self.improves, self.ants_per_slice = problem.size, np.int64, True, 1
        values = int(problem.sizes.max())
        self._learns = problem.size * values <= _MOST_TRAILS
        self.pheromone = PheromoneMatrix(*((problem.size, values) if self._learns else (1, 1)), _FLOOR)
        self._methods, self._sizes = portfolio(problem, parameters.local_search), problem.sizes.copy()

    def walk(self, key: int, first: int, gamma: float, solutions: Array, costs: Array) -> None:
        weights = self.pheromone.levels[: self.size * self._learns] ** np.float32(self._alpha)
        _resample(weights, self._sizes, self.rng, key, first, gamma, solutions[0])

    def improve(self, solution: Array, donor: Array | None, ant: int) -> Iterator[Cost]:
        method, share = self._methods[ant % len(self._methods)]
        return method.repair(solution, int(self.effort * share), self.rng)

    def deposit(self, solutions: Array, amounts: Array) -> None:
        if self._learns:
            deposit(self.pheromone.levels, solutions, amounts)

    def refresh(self) -> None:
        pass

    def adopt(self, solution: Array) -> tuple[Array, Cost]:
        return self._problem.encode(solution), self._problem.cost(solution)

    def offer(self, tally: Tally, cost: Cost, solution: Array, ant: int) -> None:
        if tally.wants(cost, ant):
            tally.offer(cost, self._problem.decode(solution), ant)

    def warm_up(self) -> None:
        super().warm_up()
        for method, _ in self._methods:
            next(method.repair(np.zeros(self.size, np.int32), 0, self.rng))


class RepairAnts(RestartCas):
    """Cunning ants repaired by min-conflicts walks, tabu search, constraint weighting or propagation."""

    class Parameters(RestartParameters):
        local_search: Literal["portfolio", "walk", "tabu", "weighting", "propagation"] = Field(  # type: ignore[assignment]
            "portfolio", description="Repairs each ant; in a portfolio, the ants take turns at the methods."
        )
        effort: int = Field(
            10**6, ge=0, le=10**12, description="Constraints that a first repair may look at."
        )
        growth: float = Field(1.5, ge=1, le=10, description="Each generation's effort over the last one's.")
        most_effort: int = Field(3 * 10**8, ge=0, le=10**15, description="Where the effort stops growing.")

    terrain: RepairTerrain

    def __init__(self, problem: Csp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._effort = self.new_counter("effort")

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "ants": Derived("one for each method", lambda csp: len(method_shares(csp))),
            "gamma": 0.5,
            "patience": 5,
        }

    @classmethod
    def settle(cls, problem: Any, given: Any, name: str) -> Any:
        parameters = super().settle(problem, given, name)
        require_method(problem, parameters.local_search)
        return parameters

    def new_terrain(self) -> RepairTerrain:
        return RepairTerrain(self.problem, self.parameters)

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self._effort[0] = self.parameters.effort

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Brood]:
        self.terrain.effort = int(self._effort[0])
        return super().build(key, first, count, tally)

    def update(self, brood: Brood) -> None:
        super().update(brood)
        self._effort[0] = min(self._effort[0] * self.parameters.growth, self.parameters.most_effort)


@kernel
def _resample(
    weights: Array, sizes: Array, rng: Rng, key: int, number: int, gamma: float, ant: Array
) -> None:
    seed_stream(rng, key, number)
    left = sampled_length(rng, len(ant), gamma)
    for variable in range(len(ant)):
        if below(rng, len(ant) - variable) < left:
            left -= 1
            value = below(rng, sizes[variable])
            # Weights are at most 1, so rejection draws in proportion to them. The tries are bounded.
            for _ in range(100 if len(weights) else 0):
                if uniform(rng) < weights[variable, value]:
                    break
                value = below(rng, sizes[variable])
            ant[variable] = value
