"""The cunning ant system (Tsutsui and Pelikan). It uses only the public interface."""

import numpy as np

from colony.framework.algorithm import Algorithm
from problems.problem import Array

FOUNDING = 2
"""Generations without donors: each slot starts with the better of two sampled solutions."""


class Cas(Algorithm):
    """The cunning ant system, with the settings of the cAS paper."""

    def setup(self) -> None:
        self.archive = self.new_archive("archive", self.parameters.generation_size)
        self.age = self.new_array("age", 0, np.maximum)

    def donors(self) -> Array | None:
        return self.archive.solutions if self.age[0] >= FOUNDING else None

    def update(self, solutions: Array, costs: Array) -> None:
        self.archive.keep(solutions, costs)  # Each ant competes with its donor alone.
        self.age[0] += 1
        if self.age[0] >= FOUNDING:
            self.reinforce(self.archive.solutions, self.archive.costs)
