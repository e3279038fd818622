"""A pheromone matrix, within MAX-MIN bounds or without any, and its entropy."""

import math
from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, inline, kernel
from problems.problem import Array, Arrays

_LARGEST_AMOUNT = 1e12


def floor_ratio(size: int, p_best: float) -> float:
    """tau_min / tau_max such that a converged colony builds its best solution with chance `p_best`."""
    root = p_best ** (1 / size)
    # For tiny problems the formula passes 1, or divides by zero.
    return min(0.5, (1 - root) / (max(size / 2 - 1, 0.5) * root))


class PheromoneMatrix(NamedTuple):
    """Trails up to a common scale, so that no size of costs can overflow them.

    A MAX-MIN colony keeps them as fractions of tau_max, by `evaporate` and `clamp`. A colony without bounds
    uses `evaporate_lazily`.
    """

    levels: Array
    scale: Array
    """One number: tau_max (0 before the first update), or without bounds the size of a deposit."""
    floor: float
    """tau_min / tau_max, or 0 without bounds."""
    used: int
    """How many trails of each row a solution uses."""

    @property
    def state(self) -> Arrays:
        return {"pheromone": self.levels, "tau_max" if self.floor else "amount": self.scale}

    def reset(self) -> None:
        self.levels.fill(1)
        self.scale.fill(0)

    def evaporate(self, persistence: float, costs: Array, bounding: Array) -> Array:
        """Evaporate, and return what solutions with these costs deposit.

        tau_max becomes what solutions with the `bounding` costs would build up to. Deposit, then `clamp`.
        """
        amounts = np.empty(len(costs), np.float32)
        _evaporate(self.levels, self.scale, persistence, costs, bounding, amounts)
        return amounts

    def clamp(self) -> None:
        _clamp(self.levels.reshape(-1), np.float32(self.floor))

    def smooth(self, share: float) -> None:
        """Move every trail this share of the way to tau_max."""
        self.levels[:] += np.float32(share) * (1 - self.levels)

    def blend(self, levels: Array, scale: Array) -> None:
        """Meet another colony's trails half way."""
        np.add(self.levels, levels, out=self.levels)
        np.multiply(self.levels, 0.5, out=self.levels)
        self.scale[:] = scale

    def entropy(self) -> float:
        """Equations 9 to 14 and 17 to 20 of the cAS paper, over the trails that are stored."""
        count, used = self.levels.shape[1], self.used
        if count <= used:
            return 1.0
        levels = self.levels[:: 1 + self.levels.size // 200_000]  # A sample of rows will do for a large one.
        shares = levels / levels.sum(axis=1, keepdims=True, dtype=np.float64)
        entropy = -float((shares * np.log(shares)).sum()) / len(levels)
        mass = used + (count - used) * self.floor
        low = math.log(mass) - (count - used) * self.floor * math.log(self.floor or 1) / mass
        return min(1.0, max(0.0, (entropy - low) / (math.log(count) - low)))


def new_matrix(rows: int, columns: int, floor: float, used: int = 1) -> PheromoneMatrix:
    """Without a floor, levels span more orders of magnitude than 32 bits hold."""
    return PheromoneMatrix(
        np.ones((rows, columns), np.float32 if floor else np.float64), np.zeros(1), float(floor), used
    )


@inline
def evaporate_lazily(pheromone: PheromoneMatrix, persistence: float, least: float) -> bool:
    """Make later deposits larger, which costs nothing. Returns whether the levels had to be rescaled.

    None then falls below `least`, since an ant must find some weight among the items that it has left.
    """
    levels, amount = pheromone.levels, pheromone.scale
    amount[0] /= persistence
    if amount[0] <= _LARGEST_AMOUNT:
        return False
    shrink, amount[0] = 1 / amount[0], 1.0
    for row in range(len(levels)):
        for column in range(levels.shape[1]):
            levels[row, column] = max(levels[row, column] * shrink, least)
    return True


@kernel
def _evaporate(
    levels: Array, tau_max: Array, persistence: float, costs: Array, bounding: Array, amounts: Array
) -> None:
    # 1 / cost needs costs above zero, so a set that reaches zero is shifted.
    lowest = highest = np.float64(bounding[0])
    for cost in costs:
        lowest, highest = min(lowest, cost), max(highest, cost)
    shift = 0.0 if lowest > 0 else max(min(highest, 1e100) - lowest, -lowest, 1.0) - lowest
    top = 0.0
    for cost in bounding:
        top += 1 / min(max(cost + shift, 1e-100), 1e100) / (1 - persistence)
    for ant in range(len(costs)):
        amounts[ant] = 1 / min(max(costs[ant] + shift, 1e-100), 1e100) / top
    # The first trails are "arbitrarily large", which leaves them at tau_max.
    kept = np.float32(min(persistence * tau_max[0] / top, 1e6) if tau_max[0] else 1.0)
    for row in range(len(levels)):
        for column in range(levels.shape[1]):
            levels[row, column] *= kept
    tau_max[0] = top


@kernel
def _clamp(levels: Array, floor: np.float32) -> None:
    for index in range(len(levels)):
        levels[index] = min(max(levels[index], floor), np.float32(1))


@kernel
def deposit(levels: Array, solutions: Array, amounts: Array) -> None:
    """For a matrix with a row for each place of a solution, and a column for each value."""
    for ant in range(len(solutions)):
        for place in range(solutions.shape[1]):
            levels[place, U(solutions[ant, place])] += amounts[ant]
