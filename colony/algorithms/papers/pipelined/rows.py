"""The mesh's rows: the weights that ants choose by, and each row's threshold mask.

No choice rule changes when all pheromone is scaled. So evaporation is lazy, and an update touches n entries
instead of n^2.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.papers.pipelined.masks import new_masks
from colony.pheromone.matrix import PheromoneMatrix, evaporate_lazily, new_matrix
from problems.kernels.jit import U64, inline, kernel, summing_kernel
from problems.problem import Array


class Rows(NamedTuple):
    pheromone: PheromoneMatrix
    """[row, item], without bounds."""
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
    least: float
    """The lowest level whose weight does not underflow."""
    thresholded: bool
    """Whether any rule reads `high` and `boost`."""


def new_rows(places: Array, parameters: Any) -> Rows:
    size, alpha = len(places), parameters.alpha
    pheromone, high = new_matrix(size, size, floor=0.0), new_masks(size, size)
    weights = pheromone.levels if alpha == 1 else pheromone.levels.copy()
    least = 1e-100 ** (1 / max(alpha, 1.0))
    samples_high = parameters.q0 > 0 and (parameters.exploit, parameters.sampling) == ("sample", "threshold")
    thresholded = samples_high or parameters.explore == "threshold"
    return Rows(
        pheromone, weights, high, np.ones(size), places, alpha, parameters.persistence, least, thresholded
    )


@summing_kernel
def classify(rows: Rows) -> None:
    """Set `high` and `boost` from `weights`, as in section 7 of the paper."""
    size = U64(len(rows.weights))
    for row in range(size if rows.thresholded else U64(0)):
        weights, total = rows.weights[row], 0.0
        for item in range(size):
            total += weights[item]
        mean, above, others, count = total / size, 0.0, 0.0, 0.0
        for item in range(size):
            weight = weights[item]
            above += weight if weight > mean else 0.0
            others += 0.0 if weight > mean else weight
            count += 1.0 if weight > mean else 0.0
        rows.boost[row] = above / count / (others / (size - count)) if 0 < count < size else 1.0
        for word in range((size + U64(63)) >> U64(6)):
            first, mask = word * U64(64), U64(0)
            for offset in range(min(U64(64), size - first)):
                mask |= U64(weights[first + offset] > 0.5 * mean) << offset
            rows.high[row, word] = mask


@kernel
def reweigh(rows: Rows) -> None:
    if rows.alpha != 1:
        for row in range(len(rows.pheromone.levels)):
            for item in range(len(rows.pheromone.levels)):
                rows.weights[row, item] = rows.pheromone.levels[row, item] ** rows.alpha


@inline
def evaporate(rows: Rows) -> None:
    if evaporate_lazily(rows.pheromone, rows.persistence, rows.least):
        reweigh(rows)


@inline
def deposit(rows: Rows, solution: Array) -> None:
    for row in range(len(solution)):
        item = U64(solution[U64(rows.places[row])])
        rows.pheromone.levels[row, item] += rows.pheromone.scale[0]
        if rows.alpha != 1:
            rows.weights[row, item] = rows.pheromone.levels[row, item] ** rows.alpha
