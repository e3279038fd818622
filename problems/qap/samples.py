"""Instances for `colony compile`."""

from collections.abc import Sequence

import numpy as np

from problems.problem import Problem
from problems.qap.instance import Qap


def samples() -> Sequence[Problem]:
    """Whole and real costs, each dense and sparse, and two that are large enough for annealing."""
    a, b = np.random.default_rng(0).integers(1, 9, (2, 32, 32))
    small = [Qap(flows, b * unit) for flows in (a, np.eye(32, k=1)) for unit in (1, 0.3, 10**8)]
    line = np.abs(np.arange(200)[:, None] - np.arange(200))
    return small + [Qap(np.eye(200, k=1), line * unit) for unit in (1, 0.3)]
