"""Instances for `colony compile`."""

from collections.abc import Sequence

from problems.custom.permutation import PermutationProblem
from problems.custom.sequence import SequenceProblem
from problems.problem import Array, Problem


def samples() -> Sequence[Problem]:
    return [PermutationProblem(4, _first), SequenceProblem(4, _value)]


def _first(permutation: Array) -> int:
    return permutation[0]


def _value(path: Array, position: int, value: int) -> int:
    return value
