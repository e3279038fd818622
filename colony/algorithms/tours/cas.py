"""The cunning ant system on tours."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.cas import Cas, CasParameters
from colony.algorithms.tours.parameters import TourParameters, paper_defaults
from colony.algorithms.tours.terrain import TourTerrain


class TspCas(Cas):
    """The cunning ant system, with pheromone on edges and the settings of the cAS paper."""

    class Parameters(TourParameters, CasParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return paper_defaults(given, {"persistence": 0.5})

    def new_terrain(self) -> TourTerrain:
        return TourTerrain(self.problem, self.parameters, self.parameters.alpha, self.parameters.p_best)
