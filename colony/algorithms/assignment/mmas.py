"""MAX-MIN Ant System on assignments."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.assignment.defaults import paper_defaults
from colony.algorithms.assignment.terrain import AssignmentTerrain, QapSearchParameters, SwapSearchParameters
from colony.algorithms.mmas import Mmas, MmasParameters


class PermutationMmas(Mmas):
    """MAX-MIN Ant System, with pheromone on (place, item) pairs."""

    class Parameters(SwapSearchParameters, MmasParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return paper_defaults(given, cunning=False, tabu="steps" in cls.Parameters.model_fields)

    def new_terrain(self) -> AssignmentTerrain:
        return AssignmentTerrain(self.problem, self.parameters)


class QapMmas(PermutationMmas):
    """MAX-MIN Ant System, with the settings of the cAS paper."""

    class Parameters(QapSearchParameters, MmasParameters):  # type: ignore[misc]
        pass
