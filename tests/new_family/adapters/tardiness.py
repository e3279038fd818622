from typing import Literal

import numpy as np
from problems.tardiness.search import Schedule, ScheduleLandscape
from pydantic import Field

from colony.framework.adapter import AssignmentAdapter, SequenceAdapter
from colony.models import Model


class TardinessAdapter(AssignmentAdapter, SequenceAdapter):
    class Parameters(Model):
        local_search: Literal["neighbours", "none"] = Field("neighbours", description="Runs after each ant.")

    def new_landscape(self, problem, parameters):
        return ScheduleLandscape(problem, parameters.local_search != "none")

    def new_partial(self, problem, local_search):
        return Schedule(problem.durations, problem.due, np.zeros(problem.size, int))


ADAPTER = TardinessAdapter()
