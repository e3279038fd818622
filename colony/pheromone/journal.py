"""The latest solutions that a colony has deposited. Replaying them repeats its change of pheromone."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import kernel
from problems.problem import Array


class Journal(NamedTuple):
    """A ring of records."""

    paths: Array
    costs: Array
    written: Array
    """int64[1]: the number of records ever made."""

    def numbers(self) -> Array:
        """Of the record in each row, counted from 1."""
        written, length = self.written[0], len(self.costs)
        return written - (written - 1 - np.arange(length)) % length


def new_journal(length: int, size: int) -> Journal:
    return Journal(np.zeros((length, size), np.int32), np.zeros(length), np.zeros(1, np.int64))


@kernel
def record(journal: Journal, path: Array, cost: float) -> None:
    row = journal.written[0] % len(journal.costs)
    for position in range(len(path)):
        journal.paths[row, position] = path[position]
    journal.costs[row] = cost
    journal.written[0] += 1
