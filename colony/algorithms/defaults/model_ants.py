"""The default for models with wide constraints or an objective."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from colony.adapters.model import first_effort
from colony.algorithms.defaults.restart_cas import RestartCas, RestartParameters
from colony.framework.parameters import Derived
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from colony.pheromone.value_trails import ValueTrails
from problems.csp.model.instance import ConstraintModel
from problems.csp.model.search.landscape import ModelLandscape
from problems.csp.model.search.tactics import PORTFOLIO
from problems.problem import Array


class ModelAnts(RestartCas):
    """Cunning ants, repaired by a search that weights the violated constraints."""

    class Parameters(RestartParameters):
        local_search: Literal["weighting"] = Field("weighting", description="Repairs each ant.")
        effort: int = Field(ge=0, le=10**15, description="Nodes and arcs that a first repair may visit.")
        growth: float = Field(1.3, ge=1, le=10, description="Each generation's effort over the last one's.")
        most_effort: int = Field(10**9, ge=0, le=10**15, description="Where the effort stops growing.")

    landscape: ModelLandscape

    def __init__(self, problem: ConstraintModel, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._effort = self.new_counter("effort")

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        effort = Derived("300 for each term of the model, at least 300,000", first_effort)
        return {"generation_size": len(PORTFOLIO), "gamma": 0.1, "patience": 5, "effort": effort}

    def new_landscape(self) -> ModelLandscape:
        return ModelLandscape(self.problem)

    def new_trails(self) -> ValueTrails:
        return ValueTrails(self.landscape.space.variables["values"].astype("int32"), self.parameters.alpha)

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self._effort[0] = self.parameters.effort

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        self.landscape.effort = int(self._effort[0])
        return super().build(key, first, count, tally)

    def update(self, built: Ants) -> None:
        super().update(built)
        most = max(self.parameters.most_effort, self.parameters.effort)
        self._effort[0] = min(self._effort[0] * self.parameters.growth, most)
