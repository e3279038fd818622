"""The synchronous barrier: one generation, dealt out in shares and collected."""

import math
from collections.abc import Sequence

import numpy as np

from colony.algorithms.search import Brood

_EXCHANGE_WORTH = 0.01
"""A share shorter than this many seconds is mostly messaging."""
_FIRST_ROUND = 0.85
"""The part of a long generation that is dealt at once. The rest evens out the workers' ends."""


def _ants_in(brood: Brood) -> int:
    return len(next(iter(brood.values())))


class Generation:
    def __init__(self, size: int, shares: dict[int, Brood] | None = None) -> None:
        self.size = size
        self.shares = dict(shares or {})
        """The finished shares, by first ant."""
        self._undealt: list[range] = []
        position = 0
        for first, brood in sorted(self.shares.items()):
            self.take_back(position, first - position)
            position = first + _ants_in(brood)
        self.take_back(position, size - position)
        self._collected = size - sum(map(len, self._undealt))

    @property
    def complete(self) -> bool:
        return self._collected == self.size

    def share_size(self, pace: float, paces: Sequence[float], first: bool) -> int:
        """For a worker that builds `pace` ants a second, among workers of these `paces`."""
        even, least = math.ceil(self.size / len(paces)), math.ceil(pace * _EXCHANGE_WORTH)
        if even <= 4 * least or len(paces) == 1:
            return even
        pool = _FIRST_ROUND * self.size if first else sum(map(len, self._undealt))
        return max(least, round(pool * pace / sum(paces)))

    def deal(self, most: int) -> range:
        """The lowest ants that nobody has, `most` at the most."""
        if not self._undealt:
            return range(0)
        ants = self._undealt.pop(0)
        if len(ants) > most:
            self._undealt.insert(0, ants[most:])
        return ants[:most]

    def take_back(self, first: int, count: int) -> None:
        if count:
            self._undealt.append(range(first, first + count))
            self._undealt.sort(key=lambda ants: ants.start)

    def collect(self, first: int, brood: Brood) -> None:
        # Copied, since a worker reuses its buffers and a message's arrays are read-only.
        self.shares[first] = {name: array.copy() for name, array in brood.items()}
        self._collected += _ants_in(brood)

    def brood(self) -> Brood:
        """The whole generation, in the ants' order."""
        shares = [share for _, share in sorted(self.shares.items())]
        if len(shares) == 1:
            return shares[0]
        return {name: np.concatenate([share[name] for share in shares]) for name in shares[0]}
