"""The pheromone matrix, with each row's threshold mask.

No choice rule changes when all pheromone is scaled. So evaporation leaves the matrix alone and makes
later deposits larger, and an update touches n entries instead of n^2.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.pipelined.masks import new_masks
from problems.jit import U64, inline, kernel, summing_kernel
from problems.problem import Array

_LARGEST_AMOUNT = 1e12


class Trails(NamedTuple):
    levels: Array
    """[row, item]: pheromone, up to a common factor."""
    amount: Array
    """One number: a deposit, on the scale of `levels`."""
    weights: Array
    """levels ** alpha. The same array when alpha is 1."""
    high: Array
    """[row, word]: a bit for each item whose weight is above the row's threshold t."""
    boost: Array
    """[row]: h, the weight of a high item where a low one has 1."""
    places: Array
    """[row]: the place of the solution that the row decides."""
    alpha: float
    persistence: float
    thresholded: bool
    """Whether any rule reads `high` and `boost`."""


def new_trails(places: Array, parameters: Any) -> Trails:
    size, alpha = len(places), parameters.alpha
    levels, high = np.ones((size, size)), new_masks(size, size)
    weights = levels if alpha == 1 else levels.copy()
    samples_high = parameters.q0 > 0 and (parameters.exploit, parameters.sampling) == ("sample", "threshold")
    thresholded = samples_high or parameters.explore == "threshold"
    return Trails(
        levels, np.ones(1), weights, high, np.ones(size), places, alpha, parameters.persistence, thresholded
    )


def entropy_of(trails: Trails) -> float:
    size = len(trails.levels)
    levels = trails.levels[:: 1 + size * size // 200_000]  # A sample of rows will do for a large matrix.
    shares = levels / levels.sum(axis=1, keepdims=True)
    return min(1.0, float(-(shares * np.log(shares)).sum() / len(levels) / np.log(size))) if size > 1 else 1.0


@summing_kernel
def classify(trails: Trails) -> None:
    """Set `high` and `boost` from `weights`, as in section 7 of the paper."""
    size = U64(len(trails.weights))
    for row in range(size if trails.thresholded else U64(0)):
        weights, total = trails.weights[row], 0.0
        for item in range(size):
            total += weights[item]
        mean, above, others, count = total / size, 0.0, 0.0, 0.0
        for item in range(size):
            weight = weights[item]
            above += weight if weight > mean else 0.0
            others += 0.0 if weight > mean else weight
            count += 1.0 if weight > mean else 0.0
        trails.boost[row] = above / count / (others / (size - count)) if 0 < count < size else 1.0
        for word in range((size + U64(63)) >> U64(6)):
            first, mask = word * U64(64), U64(0)
            for offset in range(min(U64(64), size - first)):
                mask |= U64(weights[first + offset] > 0.5 * mean) << offset
            trails.high[row, word] = mask


@kernel
def reweigh(trails: Trails) -> None:
    if trails.alpha != 1:
        for row in range(len(trails.levels)):
            for item in range(len(trails.levels)):
                trails.weights[row, item] = trails.levels[row, item] ** trails.alpha


@inline
def evaporate(trails: Trails) -> None:
    trails.amount[0] /= trails.persistence
    if trails.amount[0] > _LARGEST_AMOUNT:
        # The floor keeps unused trails from underflowing, after which no free item might have any weight.
        shrink, floor = 1 / trails.amount[0], 1e-100 ** (1 / max(trails.alpha, 1.0))
        for row in range(len(trails.levels)):
            for item in range(len(trails.levels)):
                trails.levels[row, item] = max(trails.levels[row, item] * shrink, floor)
        trails.amount[0] = 1.0
        reweigh(trails)


@inline
def deposit(trails: Trails, solution: Array) -> None:
    for row in range(len(solution)):
        item = U64(solution[U64(trails.places[row])])
        trails.levels[row, item] += trails.amount[0]
        if trails.alpha != 1:
            trails.weights[row, item] = trails.levels[row, item] ** trails.alpha
