"""Instances for `colony compile`."""

from collections.abc import Sequence

from problems.costas.instance import Costas
from problems.problem import Problem


def samples() -> Sequence[Problem]:
    return [Costas(12)]
