"""Section 5: decisions from prefix sums along one line of n processors, in about log n cycles."""

from collections.abc import Callable

import numpy as np

from colony.algorithms.papers.pipelined.mesh.buses import ACROSS, APART, EAST, WEST, Mesh
from problems.problem import Array

Draw = Callable[[Array], Array]
"""From a total for each line to a random mark below it. The line's last processor works it out."""


def prefixes(line: Mesh, numbers: Array, combine: np.ufunc) -> Array:
    """By doubling: in every block, the left half's last processor writes to the right half."""
    columns, half = np.arange(line.shape[2]), 1
    while half < len(columns):
        right = columns % (2 * half) >= half
        passes = right & (columns % (2 * half) < 2 * half - 1)
        read = line.cycle(np.where(passes, ACROSS, APART), columns % (2 * half) == half - 1, EAST, numbers)
        numbers, half = np.where(right, combine(numbers, read[..., WEST]), numbers), 2 * half
    return numbers


def _last(line: Mesh) -> Array:
    return np.arange(line.shape[2]) == line.shape[2] - 1


def roulette(line: Mesh, weights: Array, draw: Draw) -> Array:
    """True at the processor whose interval holds the mark."""
    sums = prefixes(line, weights, np.add)
    mark = line.broadcast(_last(line), draw(sums[:, 0, -1])[:, None, None])
    before = np.nan_to_num(line.cycle(APART, True, EAST, sums)[..., WEST])
    return (before <= mark) & (mark < sums)


def heaviest(line: Mesh, weights: Array, draw: Draw) -> Array:
    """True at one of the processors with the largest weight."""
    top = line.broadcast(_last(line), prefixes(line, weights, np.maximum))
    return roulette(line, (weights == top).astype(float), draw)
