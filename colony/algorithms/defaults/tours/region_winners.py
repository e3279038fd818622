"""The latest winners of all workers' fresh colonies, by where their regions lie."""

from collections import deque

import numpy as np

from problems.problem import Array

_COVERS_KEPT = 16
"""The winners hold at most so many times the instance's nodes."""


class RegionWinners:
    def __init__(self, cells: int, size: int) -> None:
        self._latest = np.zeros(cells, np.int64)
        """By cell: the number of the latest winner with its centre there, counted from 1."""
        self._winners: deque[Array] = deque()
        self._count, self._room = 0, _COVERS_KEPT * size

    def add(self, centre: int, paths: Array) -> None:
        self._winners.appendleft(paths)
        self._latest[centre] = self._count = self._count + 1
        self._room -= len(paths)
        while self._room < 0:
            self._room += len(self._winners.pop())

    def within(self, cells: Array, count: int, most_nodes: int) -> list[Array]:
        """Of the `count` latest with their centres in these cells, those that are small enough to send."""
        ages = self._count - self._latest[cells]
        latest = (self._winners[age] for age in np.sort(ages[ages < len(self._winners)])[:count].tolist())
        return [paths for paths in latest if len(paths) <= most_nodes]
