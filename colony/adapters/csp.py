"""Constraint problems, whose variables are assigned in their declared order."""

from typing import Any

from colony.framework.adapter import SequenceAdapter
from problems.csp.conflict_table.conflicts import new_conflicts, table_width
from problems.csp.conflict_table.partial import PartialAssignment
from problems.csp.instance import Csp
from problems.csp.queens import Queens
from problems.problem import Array, Cost


class CspAdapter(SequenceAdapter):
    default = "repair-ants"
    has_local_search = True

    def check(self, problem: Csp, algorithm: str, parameters: Any) -> None:
        if algorithm == "mdraco":
            table_width(problem)

    def new_partial(self, problem: Csp, local_search: bool) -> PartialAssignment:
        return PartialAssignment(new_conflicts(problem), problem.size * local_search)

    def domain_size(self, problem: Csp) -> int:
        return int(problem.sizes.max())

    def is_relative(self, problem: Csp) -> bool:
        return isinstance(problem, Queens)

    def extra_work(self, problem: Csp, partial: PartialAssignment) -> int:
        return int(partial.network.checks.sum()) + problem.size * partial.idle_moves

    def encode(self, problem: Csp, solution: Array) -> Array:
        return problem.encode(solution)

    def decode(self, problem: Csp, path: Array, cost: float) -> tuple[Array, Cost]:
        return problem.decode(path), int(cost)


ADAPTER = CspAdapter()
