"""A user's own problem over permutations, with a swap search after each ant."""

from typing import Any, Literal

from pydantic import Field

from colony.framework.adapter import PipelineAdapter
from colony.models import Model
from problems.custom.landscape import CustomLandscape
from problems.custom.permutation import PermutationProblem


class PermutationAdapter(PipelineAdapter):
    class Parameters(Model):
        local_search: Literal["swap", "none"] = Field("swap", description="Runs after each ant.")

    def new_landscape(self, problem: PermutationProblem, parameters: Any) -> CustomLandscape:
        return CustomLandscape(problem, parameters.local_search)


ADAPTER = PermutationAdapter()
