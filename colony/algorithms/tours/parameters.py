"""The parameters that the tour algorithms share."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from colony.algorithms.search import Derived, per_size
from colony.models import Model
from problems.tsp.search.lin_kernighan import MAX_DEPTH


class LkParameters(Model):
    neighbours: int = Field(
        8, ge=2, le=64, description="Alpha-nearest candidates per city for the local search."
    )
    depth: int = Field(12, ge=1, le=MAX_DEPTH, description="The most 3-opt steps in a Lin-Kernighan chain.")
    kicks: int = Field(0, ge=0, le=10**9, description="Double-bridge kicks after each ant's descent.")
    walk: int = Field(150, ge=1, le=10**4, description="Longest random walk between the edges of a kick.")


class TourParameters(LkParameters):
    local_search: Literal["lk", "or-opt", "2-opt", "none"] = Field("lk", description="Runs after each ant.")
    beta: float = Field(2.0, ge=0, le=20, description="Exponent of 1 / distance.")
    candidates: int = Field(20, ge=1, le=256, description="Nearest cities that an ant chooses among first.")


def paper_defaults(given: Mapping[str, Any], with_search: Mapping[str, Any]) -> dict[str, Any]:
    """The cAS paper's section 4.3 without local search, and 4.7 with it."""
    local_search = given.get("local_search", "lk")
    if local_search == "none":
        return {"ants": Derived("n, at most 1000", lambda tsp: min(tsp.size, 1000)), "persistence": 0.98}
    return {"kicks": per_size(1) if local_search == "lk" else 0, **with_search}
