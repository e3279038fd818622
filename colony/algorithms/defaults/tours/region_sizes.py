"""Which size of region a worker searches next. Small ones gain fastest, and large ones leave their traps."""

from typing import NamedTuple

import numpy as np

_SMALL_TOURS, _LARGE_TOURS = 20, 10
_MOST_TOURS, _MOST_CELLS = 320, 3_000_000
_LEAST_SHARE, _MOST_SHARE = 0.15, 0.8
_STALL = 50
"""After this much work in vain, the large levels' share of the time is halfway to its most."""


class Level(NamedTuple):
    nodes: int
    tours: int


class RegionSizes:
    """Each level's regions are four times the last one's. From the whole instance on, the colony doubles.

    Work is counted in colonies of the first level.
    """

    def __init__(self, first: int, size: int) -> None:
        levels = [Level(first, _SMALL_TOURS)]
        while (nodes := levels[-1].nodes) < size:
            levels.append(Level(size if 4 * nodes > 0.7 * size else 4 * nodes, _LARGE_TOURS))
        while (tours := 2 * levels[-1].tours) <= min(_MOST_TOURS, _MOST_CELLS // size):
            levels.append(Level(size, tours))
        self._levels = levels
        self._work = np.array([(nodes / first) ** 1.6 * tours / _SMALL_TOURS for nodes, tours in levels])

    def choose(self, done: float, in_vain: float, draw: float) -> tuple[Level, float]:
        """A level, and the work that such a choice takes on average. `draw` is between 0 and 1.

        A level opens once the work `done` is four times its own. The large ones share a part of the time
        that grows with the work `in_vain` since the last gain.
        """
        work = self._work[: max(1, np.count_nonzero(4 * self._work <= done))]
        large = _LEAST_SHARE + (_MOST_SHARE - _LEAST_SHARE) * in_vain / (in_vain + _STALL)
        chances = np.append(1 - large, np.full(len(work) - 1, large / max(1, len(work) - 1))) / work
        chances /= chances.sum()
        return self._levels[np.searchsorted(chances.cumsum()[:-1], draw)], float(chances @ work)
