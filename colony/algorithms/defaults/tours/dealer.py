"""The queen's side of a search by regions: she holds the tour, cuts jobs from it, and takes in changes."""

import itertools
import math
from collections import deque
from collections.abc import Sequence
from typing import Any

import numpy as np

from colony.algorithms.defaults.tours.jobs import GREEDY_TOURS, NOTHING, TILE_DESCENTS, Job, Kind
from colony.algorithms.defaults.tours.region_sizes import Level, RegionSizes, team_room
from colony.algorithms.defaults.tours.region_winners import RegionWinners
from problems.kernels.struct import Struct, cells_of
from problems.problem import Array, Arrays
from problems.tsp.search.cells import Cells, is_clustered
from problems.tsp.search.changes import take_change
from problems.tsp.search.graph import NO_EDGE, Candidates, tour_length
from problems.tsp.search.region import unmarked
from problems.tsp.search.round_trip import RoundTrip
from problems.tsp.search.tiles import first_tour
from problems.tsp.search.two_level import TwoLevelTour

_LEAST_TILE, _MOST_TILE = 16_000, 40_000
"""The seams between tiles take long to mend, so small ones do not pay even if workers are left without."""
_KICKED_REGIONS, _COVERS_DESCENDED = 12, 1.5
"""Kicks go to regions of so many of the smallest. At first they descend too, which mends the seams."""
_MOST_KICKERS = 32
"""So many workers get two more rounds of kicks each."""
_WORKERS_TO_A_ROUND = 64
"""With more workers, a job has several rounds on a smaller region, or the queen could not keep up."""
_OTHER_WINNERS = 4
_CROWDED_TRIES = 3
"""Where workers outnumber the regions, even a winner's short job often finds the tour changed."""


class RegionProgress(Struct):
    searched: float
    """The fresh colonies that were dealt."""
    work: float
    work_since_gain: float


class Dealer:
    """First come the tiles, then chained Lin-Kernighan on regions, and from then on colonies."""

    def __init__(
        self, trip: RoundTrip, near: Candidates, cells: Cells, parameters: Any, seed: int, order: Array | None
    ) -> None:
        self._trip, self._near, self._cells, self._parameters = trip, near, cells, parameters
        self._sizes = RegionSizes(parameters.region << trip.graph.directed, trip.size)
        self._numbers = itertools.count()
        self._winners, self._node_workers = RegionWinners(len(cells), trip.size), 1
        self._team_winners: deque[Array] = deque(maxlen=1 + _OTHER_WINNERS)
        self._turn, self._begun, self._tiles_awaited = seed % 2**16 * 1009, False, 0
        self._tries, self._tries_left = 1, dict[int, tuple[Array, int]]()
        """How often a winner may breed with the tour. By job: its winner, and how often after this."""
        self._tiles: list[Array] = []
        self._at_first_colony: tuple[float, float] | None = None
        """The seconds that were left, and the work that was done."""
        self._whole_early = trip.size <= _MOST_TILE and (cells.partition is None or is_clustered(near))
        """Regions cannot choose the edges between clusters, so the whole tour soon gets a colony."""
        self._progress, self._rounds = RegionProgress.zeros(), np.zeros(1, np.int64)
        self._team_work = np.zeros(1)
        self.counts: Arrays = {
            "regions": cells_of(self._progress),
            "rounds": self._rounds,
            "team_work": self._team_work,
        }
        self.tour = TwoLevelTour(np.arange(trip.size) if order is None else order)
        self.length = NO_EDGE if order is None else tour_length(trip.graph, order)
        self.worth_keeping = order is not None
        """Not while the tour is only an order of the tiles."""

    def next_jobs(self, workers: int, seconds_left: float = math.inf) -> Sequence[Job]:
        """There are none while most of the tiles are out."""
        if not self._begun and (tiles := self._begin(workers)):
            return tiles
        if self._tiles_awaited > 0:
            return ()
        kick_rounds = (
            min(self._parameters.opening_ants, self._trip.size // 1000) + 2 * min(workers, _MOST_KICKERS) - 2
        )
        if self._rounds[0] < kick_rounds:
            return [self._kicks(workers, kick_rounds)]
        return self._team_colony(workers) or self._fresh_colony(workers, self._work_left(seconds_left))

    def take(self, result: Job) -> Job | None:
        """Returns the job that follows from it, if any."""
        if result.kind == Kind.HELP:
            return None
        fresh, self._node_workers = result.kind == Kind.FRESH, result.node_workers
        if result.kind == Kind.TEAM and self._sizes.teams_on_regions:
            return self._keep_winner(result, bred=False) if result.winners else None
        self._tiles_awaited -= result.kind in TILE_DESCENTS
        self.worth_keeping |= result.kind in GREEDY_TOURS
        gain, whole = take_change(self._trip.graph, self._near, self.tour, result.nodes.copy(), not fresh)
        if gain:
            self.length -= gain
            self._progress.work_since_gain = 0
        replaced = [tour for winner in result.winners for tour in self._replace_if_shorter(winner)]
        if result.kind == Kind.TEAM:
            self._team_winners.extendleft(replaced or result.winners)
            return self.job_with(list(self._team_winners)) if result.winners else None
        if result.kind == Kind.GREEDY:
            return self._job_on_tile(result.centre, Kind.TILE)
        if fresh:
            return self._keep_winner(result, bred=whole)
        winner, tries = self._tries_left.pop(result.number, (NOTHING, 0))
        return self._breeding(result.centre, winner, tries) if tries and not whole else None

    def job_with(self, tours: Sequence[Array]) -> Job:
        """A colony of these whole tours and of the dealer's."""
        return Job(next(self._numbers), Kind.WINNERS, nodes=self.tour.order(), winners=tours)

    def _keep_winner(self, result: Job, bred: bool) -> Job | None:
        """Unless it has bred with the tour as that now is in its region, it does so next."""
        (winner,) = result.winners
        job = None if bred else self._breeding(result.centre, winner, self._tries)
        self._winners.add(result.centre, winner)
        return job

    def _breeding(self, centre: int, winner: Array, tries: int) -> Job:
        job = self._job_around(centre, len(winner), Kind.WINNERS)
        self._tries_left[job.number] = winner, tries - 1
        return job._replace(winners=[winner, *job.winners])

    def _replace_if_shorter(self, winner: Array) -> list[Array]:
        """Returns the tour that it replaced, if any. As a change, a whole tour clashes with all others."""
        if len(winner) < self._trip.size:
            return []
        order = unmarked(winner)
        if (length := tour_length(self._trip.graph, order)) >= self.length:
            return []
        replaced, self._progress.work_since_gain = self.tour.order(), 0
        self.tour, self.length = TwoLevelTour(order), length
        return [replaced]

    def _begin(self, workers: int) -> list[Job]:
        """The tiles' jobs, unless there is a tour already, and it beats one that merely visits each tile."""
        self._begun, trip = True, self._trip
        most = min(_MOST_TILE, max(_LEAST_TILE, trip.size // workers))
        tiles, order = first_tour(trip, self._cells.partition, most)
        if self.length <= (length := tour_length(trip.graph, order)):
            return []
        self.tour, self.length, self.worth_keeping = TwoLevelTour(order), length, False
        self._tiles, self._tiles_awaited = tiles, len(tiles) - len(tiles) // 4
        kind = Kind.GREEDY_AND_TILE if workers >= len(tiles) > 1 else Kind.GREEDY
        return [self._job_on_tile(number, kind) for number in range(len(tiles))]

    def _job_on_tile(self, number: int, kind: Kind) -> Job:
        return Job(next(self._numbers), kind, number, nodes=self.tour.cut(self._tiles[number]))

    def _kicks(self, workers: int, kick_rounds: int) -> Job:
        crowd = -(-workers // _WORKERS_TO_A_ROUND)
        rounds, nodes = (
            max(1, min(crowd, kick_rounds // workers)),
            _KICKED_REGIONS * self._sizes.levels[0].nodes // crowd,
        )
        dealt = int(self._rounds[0]) // rounds
        self._rounds[0] += rounds
        seams = len(self._tiles) != 1 and dealt * nodes < _COVERS_DESCENDED * self._trip.size
        centre = self._cells.centre(self._turn + dealt + 1, by_spacing=False)
        return self._job_around(centre, nodes, Kind.DESCENT if seams else Kind.KICKS)._replace(tours=rounds)

    def _team_colony(self, workers: int) -> list[Job]:
        alone, together = self._progress.work, self._team_work[0]
        if not (level := self._sizes.for_team(workers, self._node_workers, alone, together)):
            return []
        self._team_work += self._sizes.work_of(level)
        return [Job(next(self._numbers), Kind.TEAM, tours=level.tours)]

    def _work_left(self, seconds_left: float) -> float:
        """What the workers will do before the time is up, at their pace since the first colony."""
        work = float(self._progress.work + self._team_work[0])
        seconds_then, work_then = self._at_first_colony = self._at_first_colony or (seconds_left, work)
        if seconds_then <= seconds_left:
            return math.inf
        return (work - work_then) / (seconds_then - seconds_left) * seconds_left

    def _fresh_colony(self, workers: int, work_left: float) -> list[Job]:
        progress, size, smallest = self._progress, self._trip.size, self._sizes.levels[0].nodes
        (nodes, tours), work = self._sizes.choose(
            progress.searched, workers, progress.work, work_left, progress.work_since_gain, self._node_workers
        )
        if self._whole_early and progress.searched == size // smallest:
            nodes, tours = size, self._parameters.generation_size
        crowded = self._sizes.teams_on_regions and self._sizes.has_teams(workers, self._node_workers)
        self._tries = _CROWDED_TRIES if crowded else 1
        progress.searched += 1
        progress.work += work
        progress.work_since_gain += work
        centre = self._cells.centre(self._turn + int(progress.searched), by_spacing=True)
        job = self._job_around(centre, nodes, Kind.FRESH)._replace(tours=tours)
        helpers = self._sizes.team_size(Level(nodes, tours), workers, self._node_workers) - 1
        if not helpers or len(job.nodes) > team_room(size).nodes:
            return [job]
        help_jobs = (Job(next(self._numbers), Kind.HELP) for _ in range(helpers))
        return [job._replace(kind=Kind.TEAM, winners=()), *help_jobs]

    def _job_around(self, centre: int, nodes: int, kind: Kind) -> Job:
        """The next city outside is in the region too, so that even a long edge out of it can change."""
        cells = self._cells.around(centre, nodes)
        paths = self.tour.cut(self._cells.nodes_of(cells), reach=1 << self._trip.graph.directed)
        winners = self._winners.within(cells, _OTHER_WINNERS, 2 * len(paths))
        return Job(next(self._numbers), kind, centre, nodes=paths, winners=winners)
