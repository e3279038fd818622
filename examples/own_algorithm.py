"""An algorithm of your own: rank-based ants that start from the best solution, and restart when they stall.

colony solve examples/uniform40.dat --algorithm examples/own_algorithm.py:Algorithm
"""

import numpy as np

import colony


class Algorithm(colony.Algorithm):
    """Only the best few ants of a generation deposit, beside the best solution so far."""

    class Parameters(colony.Algorithm.Parameters):
        gamma: float = 0.5
        ranks: int = 2
        patience: int = 20

    def setup(self) -> None:
        # All workers share these, and a checkpoint holds them.
        self.best = self.new_archive("best")
        self.idle = self.new_array("idle", 0)

    def donors(self) -> np.ndarray:
        """Each ant keeps part of the best solution, and samples the rest from the pheromone."""
        return np.repeat(self.best.solutions, self.parameters.generation_size, axis=0)

    def update(self, solutions: np.ndarray, costs: np.ndarray) -> None:
        ranked = np.argsort(costs, kind="stable")[: self.parameters.ranks]
        self.idle[0] = 0 if costs[ranked[0]] < self.best.costs[0] else self.idle[0] + 1
        self.best.keep(solutions[ranked[:1]], costs[ranked[:1]])
        self.reinforce(
            np.concatenate([self.best.solutions, solutions[ranked]]),
            np.concatenate([self.best.costs, costs[ranked]]),
        )
        if self.idle[0] >= self.parameters.patience:
            self.pheromone[:] = 1
            self.idle[0] = 0
