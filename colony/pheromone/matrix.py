"""A pheromone matrix within MAX-MIN bounds, and its entropy."""

import math

import numpy as np

from problems.jit import U, kernel
from problems.problem import Array, Arrays


def floor_ratio(size: int, p_best: float) -> float:
    """tau_min / tau_max such that a converged colony builds its best solution with chance `p_best`."""
    root = p_best ** (1 / size)
    # For tiny problems the formula passes 1, or divides by zero.
    return min(0.5, (1 - root) / (max(size / 2 - 1, 0.5) * root))


class PheromoneMatrix:
    """Trails as fractions of tau_max, so that no scale of costs can overflow them.

    A solution uses `used` trails of each row.
    """

    def __init__(self, rows: int, columns: int, floor: float, used: int = 1) -> None:
        self.levels = np.ones((rows, columns), np.float32)
        self.tau_max = np.zeros(1)
        self.floor, self._used = floor, used

    @property
    def state(self) -> Arrays:
        return {"pheromone": self.levels, "tau_max": self.tau_max}

    def reset(self) -> None:
        self.levels.fill(1)
        self.tau_max.fill(0)

    def evaporate(self, persistence: float, costs: Array, bounding: Array) -> Array:
        """Evaporate, and return what solutions with these costs deposit.

        tau_max becomes what solutions with the `bounding` costs would build up to. Deposit, then `clamp`.
        """
        amounts = np.empty(len(costs), np.float32)
        _evaporate(self.levels, self.tau_max, persistence, costs, bounding, amounts)
        return amounts

    def clamp(self) -> None:
        _clamp(self.levels.reshape(-1), np.float32(self.floor))

    def smooth(self, share: float) -> None:
        """Move every trail this share of the way to tau_max."""
        self.levels += np.float32(share) * (1 - self.levels)

    def blend(self, other: Arrays) -> None:
        """Meet another colony's trails half way."""
        self.levels += other["pheromone"]
        self.levels *= 0.5
        self.tau_max[:] = other["tau_max"]

    def entropy(self) -> float:
        """Equations 9 to 14 and 17 to 20 of the cAS paper, over the trails that are stored."""
        count, used, ratio = self.levels.shape[1], self._used, 1 / self.floor
        if count <= used:
            return 1.0
        levels = self.levels[:: 1 + self.levels.size // 200_000]  # A sample of rows will do for a large one.
        shares = levels / levels.sum(axis=1, keepdims=True, dtype=np.float64)
        entropy = -float((shares * np.log(shares)).sum()) / len(levels)
        mass = used * ratio + count - used
        low = math.log(mass) - used * ratio * math.log(ratio) / mass
        return min(1.0, max(0.0, (entropy - low) / (math.log(count) - low)))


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
