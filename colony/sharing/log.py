"""The one record of what was sent to whom."""

from collections.abc import Callable

import numpy as np

from problems.problem import Array

PARENT = -1
"""As a reader, beside the members' numbers."""


class Log:
    """For entries that only arrive, and never change. Each reader has a cursor: the last that it has had.

    The entries lie in their owner's slots, where later ones may replace them.
    """

    def __init__(self, numbers: Callable[[], Array]) -> None:
        """`numbers` gives each slot's entry by its order of arrival, which counts from 1."""
        self._numbers, self.cursors = numbers, dict[int, int]()

    def unread(self, reader: int) -> Array:
        return np.flatnonzero(self._numbers() > self.cursors.get(reader, 0))

    def read(self, reader: int) -> Array:
        """The slots that are unread, which from now on are not."""
        slots = self.unread(reader)
        self.cursors[reader] = max(self.cursors.get(reader, 0), int(self._numbers().max()))
        return slots
