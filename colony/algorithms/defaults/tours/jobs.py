"""What travels in a search by regions: jobs from the queen to a worker, and their results back."""

from collections.abc import Sequence
from enum import IntEnum, auto
from typing import NamedTuple

import numpy as np

from problems.problem import Array

NOTHING = np.zeros(0, np.int32)


class Kind(IntEnum):
    GREEDY = auto()
    """A greedy tour of a tile."""
    TILE = auto()
    """Lin-Kernighan from every node of a tile."""
    GREEDY_AND_TILE = auto()
    """Where all tiles are out at once, an early tour is not worth a second change for the queen to take."""
    DESCENT = auto()
    """Lin-Kernighan from every node of a region, and then kicks."""
    KICKS = auto()
    FRESH = auto()
    """A colony that knows nothing of the given tour, and then one of the tour and the winners."""
    TEAM = auto()
    """A fresh colony that workers of one node share. Its result is only the winner.

    A job without nodes is on the whole tour.
    """
    HELP = auto()
    """A share in the colony of the worker's node that has the fewest workers for its size."""
    WINNERS = auto()
    """The second colony alone. It is short, and its region is growing stale, so it interrupts other jobs."""


GREEDY_TOURS = Kind.GREEDY, Kind.GREEDY_AND_TILE
TILE_DESCENTS = Kind.TILE, Kind.GREEDY_AND_TILE


class Job(NamedTuple):
    """A job, or its result."""

    number: int
    kind: int
    centre: int = 0
    """A cell, or a tile."""
    tours: int = 0
    """Of a fresh colony, or the rounds of kicks."""
    node_workers: int = 1
    """In a result, the workers that share memory with its own."""
    nodes: Array = NOTHING
    """A job has its region's paths here, and a result its change."""
    winners: Sequence[Array] = ()
    """As paths. A result has that of its own fresh colony, or of a winners' colony on the whole tour."""

    @property
    def urgent(self) -> bool:
        return self.kind == Kind.WINNERS
