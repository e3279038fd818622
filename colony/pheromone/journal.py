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


def new_journal(length: int, size: int) -> Journal:
    return Journal(np.zeros((length, size), np.int32), np.zeros(length), np.zeros(1, np.int64))


def rows_since(journal: Journal, since: int, most: int) -> Array:
    """The rows of the records from number `since` on, oldest first; of too many, the latest."""
    written, length = int(journal.written[0]), len(journal.costs)
    return np.arange(max(since, written - min(most, length)), written) % length


@kernel
def record(journal: Journal, path: Array, cost: float) -> None:
    row = journal.written[0] % len(journal.costs)
    for position in range(len(path)):
        journal.paths[row, position] = path[position]
    journal.costs[row] = cost
    journal.written[0] += 1
