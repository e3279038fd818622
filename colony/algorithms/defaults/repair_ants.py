"""The strongest set-up for constraint problems: cunning ants, repaired by several local searches."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from colony.algorithms.defaults.restart_cas import RestartCas, RestartParameters
from colony.framework.parameters import Derived
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from colony.pheromone.value_trails import ValueTrails
from problems.csp.colouring import Colouring
from problems.csp.instance import Csp
from problems.csp.landscape import CspLandscape
from problems.csp.local_search.portfolio import method_shares, require_method, suits_tabucol
from problems.problem import Array


def _child_effort(csp: Csp) -> int:
    if isinstance(csp, Colouring) and suits_tabucol(csp):
        return max(250_000, 50 * csp.size**2 // csp.colors)
    return max(10**6, 64 * len(csp.scopes) if isinstance(csp, Colouring) else 0)


class RepairAnts(RestartCas):
    """Cunning ants repaired by min-conflicts walks, tabu search, constraint weighting or propagation."""

    class Parameters(RestartParameters):
        local_search: Literal["portfolio", "walk", "tabu", "weighting", "propagation"] = Field(
            "portfolio", description="Repairs each ant; in a portfolio, the ants take turns at the methods."
        )
        effort: int = Field(
            10**6, ge=0, le=10**12, description="Constraints that a first repair may look at."
        )
        growth: float = Field(1.5, ge=1, le=10, description="Each generation's effort over the last one's.")
        most_effort: int = Field(3 * 10**8, ge=0, le=10**15, description="Where the effort stops growing.")
        child_effort: int = Field(
            10**6, ge=1, le=10**15, description="The effort for an ant of the shared archive."
        )

    landscape: CspLandscape

    def __init__(self, problem: Csp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self._effort = self.new_array("effort", 0)

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {
            "generation_size": Derived("one for each method", lambda csp: len(method_shares(csp))),
            "gamma": 0.5,
            "patience": 5,
            "epoch": Derived("800 for a colouring, else 0", lambda csp: 800 * isinstance(csp, Colouring)),
            "archive": Derived(
                "256, fewer past 15,000 variables", lambda csp: max(4, min(256, 4_000_000 // csp.size))
            ),
            "opening_ants": 100,
            "ants_per_member": 150,
            "least_ants_per_member": 100,
            "spacing": 0.3,
            "colony_share": 0.25,
            "child_effort": Derived("50 n^2 / colours for TabuCol, else 64 for each edge", _child_effort),
        }

    @classmethod
    def resolve_parameters(cls, problem: Any, given: Any, name: str) -> Any:
        parameters = super().resolve_parameters(problem, given, name)
        require_method(problem, parameters.local_search)
        return parameters

    def new_landscape(self) -> CspLandscape:
        return CspLandscape(self.problem, self.parameters.local_search)

    def new_trails(self) -> ValueTrails:
        return ValueTrails(self.problem.sizes, self.parameters.alpha)

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self._effort[0] = self.parameters.effort

    def build(self, key: int, first: int, count: int, tally: Tally) -> Sliced[Ants]:
        self.landscape.effort = int(self._effort[0])
        return super().build(key, first, count, tally)

    def improve_child(self, child: Array, key: int, tally: Tally) -> Sliced[Any]:
        self.landscape.effort = self.parameters.child_effort
        return super().improve_child(child, key, tally)

    def generation_work(self) -> float:
        return max(0.01, self._effort[0] / self.parameters.child_effort)

    def update(self, built: Ants) -> None:
        super().update(built)
        self._effort[0] = min(self._effort[0] * self.parameters.growth, self.parameters.most_effort)
