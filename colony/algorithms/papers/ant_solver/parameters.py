"""The parameters of Ant Solver and Focused Ant Solver, and the paper's sets of them."""

from typing import Literal, Self

from pydantic import Field, model_validator

from colony.models import Model

_NAMES = ("generation_size", "alpha", "beta", "persistence", "tau_max")
PRESETS = {
    "default": dict(zip(_NAMES, (8, 2.0, 8.0, 0.99, 4.0), strict=True)),
    "tuned": dict(zip(_NAMES, (9, 15.0, 4.5, 0.9999, 17.0), strict=True)),
    "focused": dict(zip(_NAMES, (46, 15.5, 14.4, 0.9995, 26.3931), strict=True)),
}


class AntSolverParameters(Model):
    preset: Literal["default", "tuned", "focused"] = Field(
        description="The paper's values for generation_size, alpha, beta, persistence and tau_max"
    )
    generation_size: int = Field(ge=1, le=2000, description="Ants between pheromone updates")
    alpha: float = Field(ge=0, le=1000, description="Exponent of the pheromone factor")
    beta: float = Field(ge=0, le=1000, description="Exponent of the heuristic")
    persistence: float = Field(ge=1e-6, le=1, description="Share of pheromone kept by an update")
    tau_min: float = Field(0.01, ge=1e-6, le=1e6, description="Lower pheromone bound")
    tau_max: float = Field(ge=1e-6, le=1e6, description="Upper pheromone bound")
    sample_size: int = Field(
        200,
        ge=0,
        le=2000,
        description="Local minima that set the first trails (nbBest); 0: no pre-processing",
    )
    sample_gain: float = Field(
        0.02, ge=0, le=1, description="Sampling ends when a batch improves them by no more than this share"
    )
    local_search: Literal["none", "min-conflicts"] = Field("min-conflicts", description="Applied to each ant")
    idle_moves: int = Field(ge=1, le=100_000, description="Moves without a gain that end min-conflicts")
    trails: Literal["all", "constrained"] = Field(
        description="Pheromone between all variables, or only between those that share a constraint"
    )
    max_checks: int | None = Field(None, ge=1, description="Stop after this many conflict checks")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.tau_min >= self.tau_max:
            raise ValueError("tau_min must be below tau_max")
        return self
