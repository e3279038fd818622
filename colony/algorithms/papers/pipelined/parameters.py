"""The family's parameters. Its four members differ only in their defaults."""

from typing import Literal, Self

from pydantic import Field, model_validator

from colony.adapters.qap import TabuParameters


class PipelinedParameters(TabuParameters):
    """Those of Ro-TS are taken on every kind of problem, and have an effect only where it runs."""

    generation_size: int = Field(
        10, ge=1, le=1000, description="Ants in a generation, or the window's span (m)."
    )
    best_ants: int = Field(1, ge=1, description="How many of them update (m').")
    elitist: bool = Field(False, description="Whether the best solution so far deposits at each update too.")
    alpha: float = Field(1.0, ge=0, le=8, description="Exponent of the pheromone.")
    persistence: float = Field(
        0.98, ge=0.01, le=0.999999, description="Share of pheromone kept at an update."
    )
    deposit: float = Field(
        1.0, ge=1e-6, le=1e6, description="What an ant adds (Delta), in units of 1 - persistence."
    )
    q0: float = Field(0.0, ge=0, le=1, description="Chance that a decision exploits.")
    update: Literal["generation", "window"] = Field("window", description="Which ants an ant competes with.")
    explore: Literal["roulette", "threshold"] = Field("roulette", description="How an ant explores.")
    exploit: Literal["best", "sample"] = Field("best", description="How an ant exploits.")
    sample_size: int = Field(2, ge=1, le=256, description="Items that exploit = sample compares (r).")
    sampling: Literal["threshold", "uniform"] = Field("threshold", description="How the r items are drawn.")
    order: Literal["flow", "index"] = Field(
        "flow", description="The order in which a QAP's places are filled."
    )
    stagnation: int = Field(
        50,
        ge=0,
        le=10**12,
        description="Stop when the mean cost stands still for this many times m ants; 0 for never.",
    )

    @model_validator(mode="after")
    def _some_of_the_ants(self) -> Self:
        if self.best_ants > self.generation_size:
            raise ValueError(
                f"best_ants = {self.best_ants} is more than generation_size = {self.generation_size}"
            )
        return self
