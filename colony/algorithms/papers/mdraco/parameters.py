"""mDRACO's parameters."""

from typing import Literal, Self

from pydantic import Field, model_validator

from colony.models import Model


class MdracoParameters(Model):
    generation_size: int = Field(20, ge=1, le=100_000, description="Ants between pheromone updates")
    map_holder: Literal["worker", "queen"] = Field(
        "worker",
        description="Who updates the map in asynchronous mode: each worker its own, or the queen alone",
    )
    alpha: float = Field(1.0, ge=0, le=20, description="Exponent of the pheromone")
    beta: float = Field(25.0, ge=0, le=1000, description="Exponent of the heuristic, 1 / added cost")
    gamma: float = Field(0.1, ge=0, le=10, description="Exponent of the trail's length")
    persistence: float = Field(0.7, ge=1e-6, le=1, description="Share of pheromone kept by an update")
    tau_min: float = Field(0.1, ge=1e-4, le=1e4, description="Lower pheromone bound")
    tau_max: float = Field(10.0, ge=1e-4, le=1e4, description="Upper pheromone bound")
    deposit: float = Field(3.0, gt=0, le=1e18, description="A path deposits this divided by its cost")
    elite: int = Field(4, ge=1, le=1000, description="Most best-so-far paths, tied in cost, that deposit")
    restart_after: int = Field(
        30,
        ge=0,
        le=10**12,
        description="Generations without a gain before the colony starts afresh; 0: never",
    )
    long_trails: bool = Field(True, description="Pheromone on sequences of any length, not only on pairs")
    relative: bool = Field(description="Sequences that differ by a constant share their pheromone")
    prune: bool = Field(True, description="Ants die at the quality threshold")
    threshold: float = Field(20.0, ge=0, description="How far an ant's cost may exceed the best so far")
    positional: bool = Field(True, description="A sequence's place in the path is part of its key")
    longest_trail: int = Field(ge=2, le=4096, description="Most values in a sequence that holds pheromone")
    map_entries: int = Field(ge=4, le=2**21, description="Most entries in the pheromone map")
    local_search: Literal["none", "min-conflicts"] = Field(
        "none", description="Applied to each finished ant; min-conflicts is for constraint problems"
    )

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tau_min >= self.tau_max:
            raise ValueError("tau_min must be below tau_max")
        if self.map_entries < 2 * self.longest_trail:
            raise ValueError("map_entries must be at least twice longest_trail")
        return self
