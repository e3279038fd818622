"""The travelling salesman, with pheromone on edges."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from colony.framework.adapter import MatrixAdapter
from colony.framework.parameters import Derived, per_size
from colony.models import Model
from colony.pheromone.edge_trails import EdgeTrails
from colony.pheromone.matrix import floor_ratio
from problems.errors import InputError
from problems.tsp.instance import Tsp
from problems.tsp.landscape import TourLandscape
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.lin_kernighan import MAX_DEPTH
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.round_trip import round_trip


class LkParameters(Model):
    neighbours: int = Field(
        8, ge=2, le=64, description="Alpha-nearest candidates per city for the local search."
    )
    depth: int = Field(12, ge=1, le=MAX_DEPTH, description="The most 3-opt steps in a Lin-Kernighan chain.")
    kicks: int = Field(0, ge=0, le=10**9, description="Double-bridge kicks after each ant's descent.")
    kick_reach: int = Field(
        150, ge=1, le=10**4, description="Longest random walk between the edges of a kick."
    )


class TourParameters(LkParameters):
    local_search: Literal["lk", "or-opt", "2-opt", "none"] = Field("lk", description="Runs after each ant.")
    beta: float = Field(2.0, ge=0, le=20, description="Exponent of 1 / distance.")
    candidates: int = Field(20, ge=1, le=256, description="Nearest cities that an ant chooses among first.")


class TspAdapter(MatrixAdapter):
    default = "edge-assembly-ants"
    Parameters = TourParameters

    def check(self, problem: Tsp, algorithm: str, parameters: Any) -> None:
        if parameters.local_search == "2-opt" and not problem.symmetric:
            raise InputError("2-opt reverses part of a tour, so it cannot run on an asymmetric instance")

    def new_landscape(self, problem: Tsp, parameters: Any) -> TourLandscape:
        trip, search = round_trip(problem), None
        if parameters.local_search != "none":
            near = alpha_candidates(trip, parameters.neighbours)
            search = LocalSearch(
                trip.graph, near, parameters.local_search, parameters.depth, parameters.kick_reach
            )
        return TourLandscape(trip, search, parameters.kicks)

    def new_trails(self, landscape: TourLandscape, parameters: Any) -> EdgeTrails:
        cities = landscape.trip.tsp.size
        floor = min(0.5, 1 / (2 * cities)) if landscape.improves else floor_ratio(cities, parameters.p_best)
        return EdgeTrails(landscape.trip, parameters.candidates, parameters.alpha, parameters.beta, floor)

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        """The cAS paper's settings: section 4.3 without local search, and 4.7 with it."""
        if algorithm not in ("cas", "mmas"):
            return {}
        local_search = given.get("local_search", "lk")
        if local_search == "none":
            ants = Derived("n, at most 1000", lambda tsp: min(tsp.size, 1000))
            return {"generation_size": ants, "persistence": 0.98} | (
                {"best_every": 0} if algorithm == "mmas" else {}
            )
        own: dict[str, Any] = (
            {"persistence": 0.5}
            if algorithm == "cas"
            else {"best_every": 1, "smoothing": 1.0, "patience": 25}
        )
        return own | {"kicks": per_size(1) if local_search == "lk" else 0}


ADAPTER = TspAdapter()
