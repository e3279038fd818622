"""The synchronous barrier: one generation, dealt out in chunks and collected."""

import math
from collections.abc import Sequence

import numpy as np

from colony.framework.search import Ants

_EXCHANGE_WORTH = 0.01
"""A chunk shorter than this many seconds is mostly messaging."""
_FIRST_ROUND = 0.85
"""The part of a long generation that is dealt at once. The rest evens out the workers' ends."""


def _ants_in(built: Ants) -> int:
    return len(next(iter(vars(built).values())))


class Generation:
    def __init__(self, size: int, chunks: dict[int, Ants] | None = None) -> None:
        self.size = size
        self.chunks = dict(chunks or {})
        """The finished chunks, by first ant."""
        self._unassigned: list[range] = []
        position = 0
        for first, built in sorted(self.chunks.items()):
            self.take_back(position, first - position)
            position = first + _ants_in(built)
        self.take_back(position, size - position)
        self._collected = size - sum(map(len, self._unassigned))

    @property
    def complete(self) -> bool:
        return self._collected == self.size

    def chunk_size(self, pace: float, paces: Sequence[float], first: bool) -> int:
        """For a worker that builds `pace` ants a second, among workers of these `paces`."""
        even, least = math.ceil(self.size / len(paces)), math.ceil(pace * _EXCHANGE_WORTH)
        if even <= 4 * least or len(paces) == 1:
            return even
        pool = _FIRST_ROUND * self.size if first else sum(map(len, self._unassigned))
        return max(least, round(pool * pace / sum(paces)))

    def deal(self, most: int) -> range:
        """The lowest ants that nobody has, `most` at the most."""
        if not self._unassigned:
            return range(0)
        ants = self._unassigned.pop(0)
        if len(ants) > most:
            self._unassigned.insert(0, ants[most:])
        return ants[:most]

    def take_back(self, first: int, count: int) -> None:
        if count:
            self._unassigned.append(range(first, first + count))
            self._unassigned.sort(key=lambda ants: ants.start)

    def collect(self, first: int, built: Ants) -> None:
        # Copied, since a worker reuses its buffers and a message's arrays are read-only.
        self.chunks[first] = type(built)(*map(np.copy, vars(built).values()))
        self._collected += _ants_in(built)

    def ants(self) -> Ants:
        """The whole generation, in the ants' order."""
        chunks = [chunk for _, chunk in sorted(self.chunks.items())]
        if len(chunks) == 1:
            return chunks[0]
        return type(chunks[0])(
            *map(np.concatenate, zip(*(vars(each).values() for each in chunks), strict=True))
        )
