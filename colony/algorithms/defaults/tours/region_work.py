"""A worker's side of a search by regions. It knows no more of the tour than its jobs tell."""

from collections.abc import Sequence
from typing import Any

from colony.algorithms.defaults.tours.jobs import NOTHING, Job, Kind
from colony.algorithms.defaults.tours.region_colonies import RegionColony, WinnersColony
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
        self._job, self._parameters, self._rng = job, parameters, new_rng()
        self._region = Region(graph, near, job.nodes)
        self._colony: RegionColony | None = None
        self._own_winners: Sequence[Array] = ()
        if job.kind in (Kind.FOUNDERS, Kind.FRESH):
            self._colony = RegionColony(self._region, job.tours, parameters, job.founders)
        elif job.kind == Kind.WINNERS:
            self._colony = WinnersColony(self._region, job.winners, parameters)

    def advance(self, key: int, quota: int, tally: Tally) -> Sliced[Job | None]:
        """One ant, or one generation of a colony. Returns the job's result at its end."""
        job, colony = self._job, self._colony
        if job.kind == Kind.GREEDY:
            return self._result((yield from self._greedy(key)))
        if colony is None:
            return self._result((yield from self._lin_kernighan(key, tally)))
        ended = yield from colony.advance(key, quota, self._rng, tally)
        if job.kind == Kind.FOUNDERS and (founders := colony.founders()):
            return job._replace(nodes=NOTHING, winners=(), founders=founders)
        if ended and isinstance(colony, WinnersColony):
            return self._result(colony.winner())
        if ended:
            self._own_winners = [self._region.paths_of(colony.winner())]
            self._colony = WinnersColony(self._region, [*self._own_winners, *job.winners], self._parameters)
        return None

    def _result(self, tour: Array) -> Job:
        return self._job._replace(nodes=change_to(self._region, tour), winners=self._own_winners, founders=())

    def _greedy(self, key: int) -> Sliced[Array]:
        region, tour = self._region, self._region.tour.copy()
        seed_local_search(self._rng, key, 0)
        yield from Greedy(region.graph, region.near).build(tour, _GREEDY_NOISE, self._rng)
        return tour

    def _lin_kernighan(self, key: int, tally: Tally) -> Sliced[Array]:
        """A tile is no ant, so that the least budget gets a first descent of the whole tour."""
        region, parameters, kind = self._region, self._parameters, self._job.kind
        tour, kicks = region.tour.copy(), parameters.kicks * (kind != Kind.TILE)
        seed_local_search(self._rng, key, 0)
        tally.ants += kind != Kind.TILE
        search = LocalSearch(region.graph, region.near, "lk", parameters.depth, parameters.kick_reach)
        for _ in search.improve(tour, region.tour if kind == Kind.KICKS else None, kicks, self._rng):
            tally.lap("local_search")
            yield
        tally.counters["kicks"] += kicks
        return tour
