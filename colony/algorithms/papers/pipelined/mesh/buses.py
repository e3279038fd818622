"""Processors with four ports. Joined ports form buses, and a bus takes one writer in a cycle."""

import numpy as np
from numpy.typing import ArrayLike

from problems.kernels.jit import setup_kernel
from problems.problem import Array

NORTH, EAST, SOUTH, WEST = range(4)


def joining(*groups: tuple[int, ...]) -> int:
    """A processor's setting: two bits for each port, which are equal for the ports that it joins."""
    lowest = {port: min(group) for group in groups for port in group}
    return sum(lowest.get(port, port) << 2 * port for port in range(4))


APART, ALL = joining(), joining((NORTH, EAST, SOUTH, WEST))
ACROSS, DOWN = joining((EAST, WEST)), joining((NORTH, SOUTH))


class BusConflict(Exception):
    """Two processors wrote to one bus."""


class Mesh:
    """Several meshes of one shape that work in step. Arrays are [mesh, row, column], or broadcast to that."""

    def __init__(self, count: int, rows: int, columns: int) -> None:
        self.shape, self.cycles = (count, rows, columns), 0

    def cycle(self, settings: ArrayLike, writers: ArrayLike, port: int, words: ArrayLike) -> Array:
        """The `writers` put their `words` on a port. Returns what each port reads, or NaN for silence."""
        places = np.argwhere(np.broadcast_to(writers, self.shape))
        written = np.broadcast_to(words, self.shape)[tuple(places.T)].astype(np.float64)
        read = np.full((*self.shape, 4), np.nan)
        joins = np.broadcast_to(np.asarray(settings, np.uint8), self.shape).copy()
        if not _spread(joins, np.ascontiguousarray(places), port, written, read):
            raise BusConflict(f"in cycle {self.cycles}")
        self.cycles += 1
        return read

    def broadcast(self, writers: ArrayLike, words: ArrayLike) -> Array:
        """From one processor of each mesh to all of its processors."""
        return self.cycle(ALL, writers, NORTH, words)[..., NORTH]


@setup_kernel
def _spread(settings: Array, writers: Array, port: int, words: Array, read: Array) -> bool:
    """Follow each word along its bus. Returns False if a writer finds its bus taken."""
    rows, columns = settings.shape[1:]
    for writer in range(len(words)):
        mesh, waiting = writers[writer, 0], [(writers[writer, 1], writers[writer, 2], port)]
        if not np.isnan(read[mesh, writers[writer, 1], writers[writer, 2], port]):
            return False
        while waiting:
            row, column, entry = waiting.pop()
            setting = settings[mesh, row, column]
            for side in range(4):
                joined = (setting >> 2 * side) & 3 == (setting >> 2 * entry) & 3
                if joined and np.isnan(read[mesh, row, column, side]):
                    read[mesh, row, column, side] = words[writer]
                    below = row + (side == SOUTH) - (side == NORTH)
                    beside = column + (side == EAST) - (side == WEST)
                    if 0 <= below < rows and 0 <= beside < columns:
                        waiting.append((below, beside, side ^ 2))
    return True
