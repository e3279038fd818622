"""The latest winners of all workers' regions. Where they overlap, they breed with the best tour."""

from collections import deque
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from problems.problem import Array, Arrays
from problems.tsp.search.region import Region

_COVERS_KEPT, _COVERS_SENT = 16, 3
"""In units of the instance's nodes."""
_MOST_NODES_SENT = 100_000


class _Winner(NamedTuple):
    number: int
    source: int
    paths: Array


class RegionWinners:
    def __init__(self, size: int) -> None:
        self._size, self._count = size, 0
        self._winners: dict[int, deque[_Winner]] = {}
        """By the size of their regions, the newest first."""
        self._sent: dict[int, int] = {}

    def add(self, paths: Array, source: int) -> None:
        self._count += 1
        kept = self._winners.setdefault(len(paths), deque(maxlen=_COVERS_KEPT * self._size // len(paths)))
        kept.appendleft(_Winner(self._count, source, paths))

    def overlapping(self, region: Region, count: int) -> list[Array]:
        """The latest, of regions of the same size."""
        winners = (winner.paths for winner in self._winners.get(len(region.nodes), ()))
        return list(islice(filter(region.overlaps, winners), count))

    def news_for(self, receiver: int) -> Arrays:
        """The newest that `receiver` has neither sent nor been sent."""
        sent = self._sent.get(receiver, 0)
        chosen: list[Array] = []
        for size, winners in self._winners.items():
            unsent = takewhile(lambda winner: winner.number > sent, winners)
            most = 1 + min(_COVERS_SENT * self._size, _MOST_NODES_SENT) // size
            chosen += islice((winner.paths for winner in unsent if winner.source != receiver), most)
        self._sent[receiver] = self._count
        if not chosen:
            return {}
        return {
            "winners": np.concatenate(chosen),
            "winners_ends": np.cumsum([len(paths) for paths in chosen]),
        }

    def take_news(self, news: Arrays, source: int) -> None:
        if "winners" in news:
            for paths in reversed(np.split(news["winners"], news["winners_ends"][:-1])):
                self.add(paths.copy(), source)
