"""The cunning ant system on assignments."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.assignment.defaults import paper_defaults
from colony.algorithms.assignment.terrain import AssignmentTerrain, QapSearchParameters, SwapSearchParameters
from colony.algorithms.cas import Cas, CasParameters


class PermutationCas(Cas):
    """The cunning ant system, with pheromone on (place, item) pairs."""

    class Parameters(SwapSearchParameters, CasParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return paper_defaults(given, cunning=True, tabu="steps" in cls.Parameters.model_fields)

    def new_terrain(self) -> AssignmentTerrain:
        return AssignmentTerrain(self.problem, self.parameters)


class QapCas(PermutationCas):
    """The cunning ant system, with the settings of the cAS paper."""

    class Parameters(QapSearchParameters, CasParameters):  # type: ignore[misc]
        pass
