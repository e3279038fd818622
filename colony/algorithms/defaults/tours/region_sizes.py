"""Which size of region is dealt next. Small ones gain fastest, and large ones leave their traps."""

import math
from bisect import bisect_left
from itertools import accumulate
from operator import truediv
from typing import NamedTuple

_FIRST_TOURS, _MORE_TOURS, _USUAL_TOURS = 24, 8, 48
_MOST_TOURS, _MOST_CELLS = 384, 3_000_000
_LEAST_SHARE, _CROWDED_SHARE, _MOST_SHARE = 0.4, 0.7, 0.85
"""The upper levels' share of the time: at first, with two workers to a region, and in a long stall."""
_STALL = 50
"""After this much work without a gain, the share is halfway to its most."""
_DECAY = 0.75
"""A level's share over that of the one below."""
_WORKERS_AT_FIRST_LEVEL = 100
"""More would send the queen results faster than she takes them in."""
_AGE_OVER_COLONY = 4
"""A large colony waits until the run has lasted so many times as long as the colony will."""
_TIME_MARGIN = 1.6
"""A large colony's result may come this much later than its work suggests."""
_MOST_TEAM_NODES, _MOST_TEAM_TOURS = 40_000, 512
_MOST_TEAM_REGION = 10_000
_LEAST_TEAM, _TOURS_TO_A_WORKER = 4, 3
"""Far more tours than workers let each child see the latest of nearly all."""
_TEAM_SHARE, _TEAM_GROWTH = 0.6, 0.25
"""Of all work: the teams' share, and what one of their colonies grows to."""
_SILVER = 0.41421356237309515
"""Its multiples spread the levels evenly."""


class Level(NamedTuple):
    nodes: int
    tours: int


class TeamRoom(NamedTuple):
    """What a node's memory holds: how many teams' colonies, and how large each may be."""

    colonies: int
    nodes: int
    tours: int


def team_room(size: int) -> TeamRoom:
    """One colony on the whole tour, unless the tour is so large that regions gain more for the work."""
    whole = TeamRoom(1, size, _MOST_TEAM_TOURS)
    return whole if size <= _MOST_TEAM_NODES else TeamRoom(64, 2 * _MOST_TEAM_REGION, _USUAL_TOURS)


class RegionSizes:
    """Each level takes about twice the work of the one below. Work is counted in colonies of the first."""

    def __init__(self, first: int, size: int) -> None:
        levels = [Level(first, _FIRST_TOURS)]
        while levels[-1].nodes < size:
            nodes, tours = int(first * 2 ** (len(levels) / 2)), levels[-1].tours + _MORE_TOURS
            nodes = size if nodes > 0.75 * size else nodes
            levels.append(Level(nodes, max(5, min(tours, _USUAL_TOURS, _MOST_CELLS // nodes))))
        while (tours := 2 * levels[-1].tours) <= min(_MOST_TOURS, _MOST_CELLS // size):
            levels.append(Level(size, tours))
        self.levels, self._size, self._regions = levels, size, size / first
        self.teams_on_regions = team_room(size).colonies > 1

    def work_of(self, level: Level) -> float:
        return float((level.nodes / self.levels[0].nodes) ** 1.3 * level.tours / _FIRST_TOURS)

    def for_team(self, workers: int, node: int, alone: float, together: float) -> Level | None:
        """The colony on the whole tour that a `node` of workers should share after so much work of each sort.

        There are none before each worker has searched two regions.
        """
        size, due = self._size, together <= _TEAM_SHARE * (alone - 2 * workers + together)
        if self.teams_on_regions or not (due and self.has_teams(workers, node)):
            return None
        affordable = _TEAM_GROWTH * (alone + together) * node / workers / self.work_of(Level(size, 1))
        tours = max(_TOURS_TO_A_WORKER * node, _USUAL_TOURS, int(affordable))
        return Level(size, min(_MOST_TEAM_TOURS, tours))

    def team_size(self, level: Level, workers: int, node: int) -> int:
        """How many workers share a region's colony: so many that the regions in work cover the tour once.

        The smallest colonies end soon anyway, and sharing costs some work.
        """
        lowest = self.levels[self._skipped(workers)].nodes
        suits = self.teams_on_regions and lowest < level.nodes <= _MOST_TEAM_REGION
        wanted = min(node, round(level.nodes * workers / self._size))
        return wanted if suits and self.has_teams(workers, node) else 1

    def choose(
        self, turn: float, workers: int, done: float, left: float, since_gain: float, node: int = 1
    ) -> tuple[Level, float]:
        """A level, and the work that such a choice takes on average.

        The upper levels open as the work `done` grows, and close when too little is `left` for them to end.
        They get more of the time with the work `since_gain`.
        """
        levels = self._open_levels(workers, node, done, left)
        crowding = min(1, max(1, workers - self._regions) / self._regions)
        least = _LEAST_SHARE + (_CROWDED_SHARE - _LEAST_SHARE) * crowding
        upper = least + (_MOST_SHARE - least) * since_gain / (since_gain + _STALL)
        shares = [_DECAY**number for number in range(1, len(levels))]
        shares.insert(0, sum(shares) * (1 - upper) / upper or 1)
        chances = list(accumulate(map(truediv, shares, map(self.work_of, levels))))
        return levels[bisect_left(chances, turn * _SILVER % 1 * chances[-1])], sum(shares) / chances[-1]

    def has_teams(self, workers: int, node: int) -> bool:
        return node >= _LEAST_TEAM and workers >= self._regions

    def _skipped(self, workers: int) -> int:
        """The levels whose results would come faster than the queen takes them in."""
        skipped = math.ceil(math.log2(workers / _WORKERS_AT_FIRST_LEVEL) - 0.5)
        return min(len(self.levels) - 1, max(0, skipped))

    def _open_levels(self, workers: int, node: int, done: float, left: float) -> list[Level]:
        """The lowest stands in for those that are skipped."""
        levels, lowest = self.levels, self._skipped(workers)
        # With few tours it ends soon, before other workers have changed much of its region.
        opened = [Level(levels[lowest].nodes, levels[max(0, lowest - 1)].tours)] * (lowest + 1)
        # Workers beyond one for each region add little to small colonies, so they get large ones sooner.
        wait = max(workers, _AGE_OVER_COLONY * min(workers, self._regions))
        for covers, level in enumerate(levels[lowest + 1 :], lowest + 1):
            work = self.work_of(level) / self.team_size(level, workers, node)
            if wait * work + covers * self._regions > done or _TIME_MARGIN * workers * work > left:
                break
            opened.append(level)
        return opened
