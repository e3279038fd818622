"""The default for models with wide constraints or an objective."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.adapters.model import first_effort
from colony.algorithms.defaults.restart_cas import RestartCas, RestartParameters
from colony.framework.parameters import Derived
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from colony.pheromone.value_trails import ValueTrails
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.search.landscape import ModelLandscape
from problems.problem import Array


class ModelAnts(RestartCas):
    """Cunning ants, repaired by a search that weights the violated constraints."""

    class Parameters(RestartParameters):
        local_search: Literal["weighting"] = Field("weighting", description="Repairs each ant.")
        effort: int = Field(
            ge=0, le=10**15, description="Nodes and arcs that a first repair may visit in vain."
        )
        growth: float = Field(1.4, ge=1, le=10, description="Each generation's effort over the last one's.")
        most_effort: int = Field(10**9, ge=0, le=10**15, description="Where the effort stops growing.")

    landscape: ModelLandscape

    def __init__(self, problem: ConstraintModel, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._effort = self.new_array("effort", 0)
        self._tactics = self.new_array("tactics", [0] * parameters.generation_size)
        """For each slot of the archive. It keeps its tactics for as long as they gain."""

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        effort = Derived("300 for each term of the model, at least 300,000", first_effort)
        return {"generation_size": 4, "gamma": 0.02, "patience": 5, "effort": effort}

    def new_landscape(self) -> ModelLandscape:
        return ModelLandscape(self.problem)

    def new_trails(self) -> ValueTrails:
        return ValueTrails(self.landscape.space.variables["values"].astype("int32"), self.parameters.alpha)

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self._effort[0], self._tactics[:] = self.parameters.effort, np.arange(len(self._tactics))

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        self.landscape.effort = int(self._effort[0])
        return super().build(key, first, count, tally)

    def improve_ant(self, row: Array, donor: Array | None, key: int, ant: int, tally: Tally) -> Sliced[Any]:
        self.landscape.tactics = int(self._tactics[ant])
        return super().improve_ant(row, donor, key, ant, tally)

    def update(self, built: Ants) -> None:
        stalled = (built.costs >= self.costs) | (self.age[0] == 0)
        draws = np.random.default_rng([self.seed, *self._tactics.tolist(), *built.solutions[0, :8].tolist()])
        self._tactics[stalled] = draws.integers(2**31, size=len(stalled))[stalled]
        super().update(built)
        most = max(self.parameters.most_effort, self.parameters.effort)
        self._effort[0] = min(self._effort[0] * self.parameters.growth, most)
