"""Costas arrays, built one column at a time."""

from colony.framework.adapter import SequenceAdapter
from problems.costas.instance import Costas
from problems.costas.partial import Triangle, new_triangle


class CostasAdapter(SequenceAdapter):
    default = "prefix-ants"

    def new_partial(self, problem: Costas, local_search: bool) -> Triangle:
        return new_triangle(problem.size)

    def is_relative(self, problem: Costas) -> bool:
        return True


ADAPTER = CostasAdapter()
