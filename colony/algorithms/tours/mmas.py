"""MAX-MIN Ant System on tours."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.mmas import Mmas, MmasParameters
from colony.algorithms.tours.parameters import TourParameters, paper_defaults
from colony.algorithms.tours.terrain import TourTerrain


class TspMmas(Mmas):
    """MAX-MIN Ant System, with pheromone on edges and the settings of the cAS paper."""

    class Parameters(TourParameters, MmasParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        return {"best_every": 0} | paper_defaults(given, {"best_every": 1, "smoothing": 1.0, "patience": 25})

    def new_terrain(self) -> TourTerrain:
        return TourTerrain(self.problem, self.parameters, self.parameters.alpha, self.parameters.p_best)
