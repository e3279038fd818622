"""A worker's side of a search by regions. It knows no more of the tour than its jobs tell."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from colony.algorithms.defaults.tours.jobs import GREEDY_TOURS, NOTHING, TILE_DESCENTS, Job, Kind
from colony.algorithms.defaults.tours.region_colonies import RegionColony, WinnersColony
from colony.algorithms.defaults.tours.team import TeamColony
from colony.framework.search import Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import new_rng, seed_local_search
from problems.problem import Array
from problems.tsp.search.changes import change_to
from problems.tsp.search.graph import Candidates, Graph
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.region import Region

_GREEDY_NOISE = 0.1


class JobInHand:
    def __init__(self, job: Job, graph: Graph, near: Candidates, parameters: Any) -> None:
        self.job, self._parameters, self._rng = job, parameters, new_rng()
        self._region, self._is_whole = Region(graph, near, job.nodes), len(job.nodes) == len(near.nodes)
        self._colony: RegionColony | None = None
        self._own_winners: Sequence[Array] = ()
        self._tour, self._rounds = self._region.tour.copy(), 0
        if job.kind == Kind.FRESH:
            self._colony = RegionColony(self._region, job.tours, parameters)
        elif job.kind == Kind.WINNERS:
            self._colony = WinnersColony(self._region, job.winners, parameters)

    def advance(self, key: int, quota: int, tally: Tally) -> Sliced[Job | None]:
        """One ant, or one generation of a colony. Returns the job's result at its end."""
        job, colony = self.job, self._colony
        if job.kind in GREEDY_TOURS:
            yield from self._greedy(key)
        if job.kind == Kind.GREEDY:
            return self._result(self._tour)
        if colony is None:
            yield from self._lin_kernighan(key, tally)
            return self._result(self._tour) if self._rounds >= job.tours else None
        ended = yield from colony.advance(key, quota, self._rng, tally)
        if ended and isinstance(colony, WinnersColony):
            if job.kind == Kind.WINNERS and self._is_whole:
                self._own_winners = [self._region.paths_of(colony.winner())]
            return self._result(colony.winner())
        if ended:
            self._own_winners = [self._region.paths_of(colony.winner())]
            self._colony = WinnersColony(self._region, [*self._own_winners, *job.winners], self._parameters)
        return None

    def _result(self, tour: Array) -> Job:
        return self.job._replace(nodes=change_to(self._region, tour), winners=self._own_winners)

    def _greedy(self, key: int) -> Iterator[None]:
        seed_local_search(self._rng, key, 0)
        return Greedy(self._region.graph, self._region.near).build(self._tour, _GREEDY_NOISE, self._rng)

    def _lin_kernighan(self, key: int, tally: Tally) -> Iterator[None]:
        """A tile is no ant, so that the least budget gets a first descent of the whole tour."""
        region, parameters, kind = self._region, self._parameters, self.job.kind
        ants = int(kind not in TILE_DESCENTS)
        kicks = parameters.kicks * ants
        settled = self._tour.copy() if kind == Kind.KICKS or self._rounds else None
        seed_local_search(self._rng, key, 0)
        tally.ants, self._rounds = tally.ants + ants, self._rounds + 1
        search = LocalSearch(region.graph, region.near, "lk", parameters.depth, parameters.kick_reach)
        for _ in search.improve(self._tour, settled, kicks, self._rng):
            tally.lap("local_search")
            yield
        tally.counters["kicks"] += kicks


class TeamJob(NamedTuple):
    """A worker's part in a team's colony. The one that posted it reports its winner."""

    job: Job
    colony: TeamColony | None
    """None if this worker has no memory to share, or nobody to help."""

    def advance(self, key: int, quota: int, tally: Tally) -> Sliced[Job | None]:
        result = self.job._replace(nodes=NOTHING)
        if self.colony is None:
            return result
        if not (yield from self.colony.advance(key, quota, new_rng(), tally)):
            return None
        return result._replace(winners=self.colony.collect()) if result.kind == Kind.TEAM else result
