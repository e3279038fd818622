"""One worker's search of one region of the best tour after another."""

from typing import Any

from colony.algorithms.defaults.tours.region_colonies import RegionColony, WinnersColony
from colony.algorithms.defaults.tours.region_sizes import RegionSizes
from colony.algorithms.defaults.tours.region_winners import RegionWinners
from colony.framework.islands import ITSELF
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import new_rng
from problems.kernels.struct import Struct
from problems.problem import Array
from problems.tsp.search.graph import Candidates
from problems.tsp.search.region import Region, centres_of, is_clustered, nearest_nodes
from problems.tsp.search.round_trip import RoundTrip

_OTHER_WINNERS, _MANY_REGIONS = 7, 4
_ROUNDS_AHEAD = 2
"""Many workers open a level early, since its first colony ends only after many small ones."""
_SILVER = 0.41421356237309515
"""Its multiples spread the levels evenly, and out of step with the centres."""


class RegionProgress(Struct):
    searched: float
    """This worker's regions so far."""
    work: float
    """That of all workers, as this one estimates it."""
    in_vain: float
    """The work since the best tour last gained."""


class RegionSearch:
    """The colony that is under way is in no checkpoint, so a resumed run begins with the next region."""

    def __init__(self, trip: RoundTrip, near: Candidates, parameters: Any) -> None:
        self._trip, self._near, self._parameters = trip, near, parameters
        self._centres, self._rng = centres_of(trip, near), new_rng()
        self._sizes = RegionSizes(parameters.region << trip.graph.directed, trip.size)
        self._colony_first = (
            trip.tsp.size < _MANY_REGIONS * parameters.region
            or not len(trip.graph.points)
            or is_clustered(near)
        )
        self.progress = RegionProgress.zeros()
        self.start()

    @property
    def due(self) -> bool:
        """Regions cannot choose the edges between clusters, and gain little on a small instance.

        There, a colony on the whole tour comes first.
        """
        return bool(self.progress.work or not self._colony_first)

    def start(self) -> None:
        self.progress.searched = self.progress.work = self.progress.in_vain = 0
        self.winners, self._centre = RegionWinners(self._trip.size), 0
        self._colony: RegionColony | None = None

    def advance(
        self, leader: Array, turn: int, workers: int, key: int, quota: int, tally: Tally
    ) -> Sliced[Array | None]:
        """One founder or generation. Returns a whole tour when a region's search ends with a gain.

        `turn` is this worker's first, and it takes every `workers`th from there.
        """
        colony = self._colony = self._colony or self._next_colony(leader, turn, workers)
        if not (yield from colony.advance(key, quota, self._rng, tally)):
            return None
        winner, gain = colony.winner()
        if isinstance(colony, WinnersColony):
            self._colony = None
            return colony.region.whole_tour(winner) if gain > 0 else None
        # The best tour has moved on meanwhile, so the region is cut afresh, and wider.
        own, wider = colony.region.paths_of(winner), self._region(leader, 2 * len(winner))
        others = self.winners.overlapping(colony.region, _OTHER_WINNERS)
        self._colony = WinnersColony(wider, [own, *others], self._parameters)
        self.winners.add(own, ITSELF)
        return None

    def _next_colony(self, leader: Array, turn: int, workers: int) -> RegionColony:
        progress = self.progress
        turn += int(progress.searched) * workers
        level, work = self._sizes.choose(
            progress.work + _ROUNDS_AHEAD * workers, progress.in_vain, turn * _SILVER % 1
        )
        progress.searched += 1
        progress.work += work * workers
        progress.in_vain += work * workers
        self._centre = self._centres.at(turn)
        return RegionColony(self._region(leader, level.nodes), level.tours, self._parameters)

    def _region(self, leader: Array, count: int) -> Region:
        graph = self._trip.graph
        return Region(graph, self._near, leader, nearest_nodes(graph, len(leader), self._centre, count))
