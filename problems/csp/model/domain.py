"""A set of whole numbers, held as intervals, so that it may be very large."""

from bisect import bisect_right
from collections.abc import Iterable

import numpy as np

from problems.problem import Array


class Domain:
    def __init__(self, spans: Iterable[tuple[int, int]]) -> None:
        self.spans: list[tuple[int, int]] = []
        for low, high in sorted(spans):
            if self.spans and low <= self.spans[-1][1] + 1:
                self.spans[-1] = self.spans[-1][0], max(high, self.spans[-1][1])
            elif low <= high:
                self.spans.append((low, high))
        self.size = sum(high - low + 1 for low, high in self.spans)
        self.low, self.high = (self.spans[0][0], self.spans[-1][1]) if self.spans else (0, -1)

    @classmethod
    def of(cls, values: Iterable[int]) -> "Domain":
        return cls((value, value) for value in values)

    def __contains__(self, value: int) -> bool:
        return (
            self.low <= value <= self.high
            and value <= self.spans[bisect_right(self.spans, (value, 2**63)) - 1][1]
        )

    def values(self) -> Array:
        return np.concatenate([np.arange(low, high + 1) for low, high in self.spans])

    def nearest(self, value: int) -> int:
        at = bisect_right(self.spans, (value, 2**63))
        beside = (min(max(value, low), high) for low, high in self.spans[max(0, at - 1) : at + 1])
        return min(beside, key=lambda each: abs(each - value))

    def between(self, least: int, most: int) -> "Domain":
        if least <= self.low and self.high <= most:
            return self
        return Domain((max(low, least), min(high, most)) for low, high in self.spans)
