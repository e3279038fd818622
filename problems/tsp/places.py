"""Cities at the same place, as when many deliveries go to one address. A tour visits them together."""

import numpy as np

from problems.problem import Array, Problem, Reduction

_CROWD, _MANY_REPEATS = 5, 0.01
"""Fewer cities at one place than this, and a smaller share of repeats, do a search no harm."""


def first_at_each_place(points: Array, pinned: list[int]) -> Array | None:
    """For each city, the first at its place, or None if too few are repeated to matter.

    A `pinned` city stands for itself alone.
    """
    # Equal points have equal keys, which are far quicker to sort.
    if not _matters(np.sort(sum(axis * np.pi**power for power, axis in enumerate(points.T)))):
        return None
    apart = np.zeros(len(points))
    apart[pinned] = np.add(pinned, 1)
    order = np.lexsort((apart, *points.T))
    new = np.diff(np.column_stack((points, apart))[order], axis=0, prepend=np.nan).any(axis=1)
    firsts = np.empty(len(points), np.int64)
    firsts[order] = order[new][new.cumsum() - 1]
    return firsts if _matters(firsts[order]) else None


def _matters(keys: Array) -> bool:
    """Equal `keys` are next to each other."""
    crowded = (keys[_CROWD - 1 :] == keys[: max(0, len(keys) + 1 - _CROWD)]).any()
    return bool(crowded or np.count_nonzero(keys[1:] == keys[:-1]) > _MANY_REPEATS * len(keys))


class DistinctPlaces(Reduction):
    def __init__(self, places: Problem, place_of: Array) -> None:
        super().__init__(places)
        self._place_of = place_of

    def inward(self, solution: Array) -> Array:
        places = self._place_of[solution]
        return places[np.sort(np.unique(places, return_index=True)[1])]

    def outward(self, solution: Array) -> Array:
        return np.argsort(np.argsort(solution)[self._place_of], kind="stable")
