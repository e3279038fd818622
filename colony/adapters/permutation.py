"""A user's own problem over permutations, with a descent after each ant."""

from typing import Any, Literal

from pydantic import Field

from colony.framework.adapter import PipelineAdapter
from colony.models import Model
from problems.custom.landscape import CustomLandscape
from problems.custom.permutation import PermutationProblem


class PermutationAdapter(PipelineAdapter):
    class Parameters(Model):
        local_search: Literal["auto", "swap", "insertion", "reversal", "none"] = Field(
            "auto", description="The moves after each ant; auto favours those that pay."
        )

    def new_landscape(self, problem: PermutationProblem, parameters: Any) -> CustomLandscape:
        return CustomLandscape(problem, parameters.local_search)


ADAPTER = PermutationAdapter()
