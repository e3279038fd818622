"""Instances for `colony compile`."""

from collections.abc import Sequence

import numpy as np

from problems.problem import Problem
from problems.tsp.instance import Tsp


def samples() -> Sequence[Problem]:
    rng = np.random.default_rng(0)
    points, ways = rng.random((40, 2)) * 80, rng.integers(1, 99, (40, 40))
    by_points = [Tsp(metric, points) for metric in ("EUC_2D", "euclidean", "haversine")]
    by_points.append(Tsp("euclidean", rng.random((20_001, 2))))  # For tiles and regions.
    return by_points + [Tsp("matrix", matrix=each) for each in (ways, ways + ways.T, ways / 3)]
