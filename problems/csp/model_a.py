"""Random binary constraint problems of model A, with a planted solution."""

import math

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.instance import check_count
from problems.csp.network import NetworkBuilder, check_shape
from problems.errors import InputError
from problems.problem import Array

MAX_RANDOM_VARIABLES = 20_000


def kappa(variables: int, values: int, density: float, tightness: float) -> float | None:
    """The constrainedness: problems are hardest near 1. None where it is not finite."""
    if values == 1 or tightness == 1:
        return None
    return (variables - 1) / 2 * density * math.log(1 / (1 - tightness), values)


def model_a(
    variables: int, values: int, density: float, tightness: float, seed: int = 0
) -> tuple[BinaryCsp, Array]:
    """An instance and its planted solution.

    Each pair of variables is constrained with probability `density`, and each of its pairs of values is
    forbidden with probability `tightness`, except for the pair that the planted solution uses.
    """
    check_count("variables", variables, MAX_RANDOM_VARIABLES)
    if not (0 <= density <= 1 and 0 <= tightness <= 1):
        raise InputError(f"p1 and p2 are probabilities from 0 to 1, not {density:g} and {tightness:g}")
    expected = math.ceil(density * math.comb(variables, 2))
    check_shape(variables, values, expected)
    builder = NetworkBuilder([values] * variables)
    builder.reserve(expected)
    # NumPy promises that this generator's streams never change, so a seed names one instance for good.
    random = np.random.RandomState([seed & 0xFFFFFFFF, seed >> 32])
    planted = random.randint(values, size=variables, dtype=np.int64)
    for first in range(variables):
        for second in first + 1 + np.flatnonzero(random.random_sample(variables - first - 1) < density):
            forbidden = random.random_sample((values, values)) < tightness
            forbidden[planted[first], planted[second]] = False
            builder.add((first, int(second)), forbidden)
    name = f"random-csp:{variables},{values},{density},{tightness},seed={seed}"
    return BinaryCsp(builder.build(), name, kappa(variables, values, density, tightness)), planted
