"""Edge assembly on one region of a large tour after another, which the queen deals out to the workers."""

import math
from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any, NoReturn

import numpy as np

from colony.algorithms.defaults.tours.dealer import Dealer
from colony.algorithms.defaults.tours.jobs import Job, JobQueue, Kind, packed, unpacked
from colony.algorithms.defaults.tours.region_colonies import RegionColony
from colony.algorithms.defaults.tours.region_work import JobInHand, TeamJob
from colony.algorithms.defaults.tours.team import Team, node_bytes, warm_up_team
from colony.framework.search import Ants, Search
from colony.framework.tally import Tally
from problems.kernels.rng import new_rng
from problems.problem import Array, Arrays, Cost
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.cells import Cells
from problems.tsp.search.changes import warm_up_changes
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.partition import partition_of
from problems.tsp.search.region import Region
from problems.tsp.search.round_trip import round_trip

_WORKERS_TO_A_SPARE_JOB = 4
"""A relay has jobs to spare, since a busy queen is slow to answer."""
_STORED_TOURS = 8


class RegionAnts(Search):
    """Only the copy that was started or restored has the tour. A relay's passes jobs and results on.

    A checkpoint is the tour and a few counts, so a resumed run begins with new regions.
    """

    deals_jobs = True
    _in_hand: list[JobInHand | TeamJob]
    """The last has interrupted the one before."""

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        trip = self.trip = round_trip(problem, reduced=True)
        self._near = alpha_candidates(trip, parameters.neighbours, penalise=True)
        self._partition = partition_of(trip.graph.points) if len(trip.graph.points) else None
        self.generation_size, self.state, self.node_bytes = 1, {}, node_bytes(trip.size)
        self._dealer: Dealer | None = None
        self._results: list[Job] = []
        """Those not yet reported."""
        self._drop_jobs()

    def start(self, initial: Array | None) -> None:
        self._begin(None if initial is None else self.trip.tour(initial))

    def snapshot(self) -> Arrays:
        dealer = self._dealer
        assert dealer is not None
        counts = {name: array.copy() for name, array in dealer.counts.items()}
        return counts | {"leader": dealer.tour.order(), "leader_cost": np.array([dealer.length])}

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        """A checkpoint of 0.3.0 may also hold colonies' whole tours. The best breed with the tour."""
        if revision > self.revision or len(stored.get("leader", ())) != self.trip.size:
            self.start(best)
            return False
        length = stored["leader_cost"][0]
        order = stored["leader"].copy() if length < NO_EDGE else None
        if best is not None and (order is None or self.problem.cost(best) < self.trip.cost(length, order)):
            order = self.trip.tour(best)
        dealer = self._begin(order)
        for name in dealer.counts.keys() & stored.keys():
            dealer.counts[name][:] = stored[name]
        if order is not None and (tours := _tours_of_colonies(stored)):
            self._queue.add(dealer.job_with(tours))
        return True

    def has_work(self, member: int, workers: int) -> bool:
        if self._dealer is None:
            return self._queue.top_up(member, 1)
        wanted = workers + workers // _WORKERS_TO_A_SPARE_JOB
        new_jobs = partial(self._dealer.next_jobs, self.workers, self.seconds_left)
        return self.alone or self._queue.top_up(member, wanted, new_jobs)

    def release(self, member: int) -> None:
        self._queue.release(member)

    def share(self, worker: int, since: int | None) -> Arrays:
        return packed(self._queue.send(worker)) | ({"joins": np.array(True)} if since is None else {})

    def absorb(self, shared: Arrays) -> None:
        if "joins" in shared:  # What it held has gone to others.
            self._drop_jobs()
        for job in unpacked(shared):
            self._queue.add(job)

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        queue, in_hand, dealer = self._queue, self._in_hand, self._dealer
        if not in_hand and not queue.waiting and dealer is not None:
            queue.waiting += dealer.next_jobs(1)
        if queue.waiting and (not in_hand or (queue.urgent and in_hand[-1].job.kind != Kind.WINNERS)):
            yield from self._help_or_begin(key, quota, tally)
        elif in_hand and (result := (yield from in_hand[-1].advance(key, quota, tally))):
            in_hand.pop()
            self._take(result._replace(node_workers=self._team.workers if self._team else 1))
            if dealer is not None and self.merged_cost() <= tally.goal:
                tally.offer(self.merged_cost(), self.merged_solution())
        tally.lap("update")

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        """A worker's batch ends with its job."""
        return (
            "job"
            if self._dealer is None and (self._results or not (self._in_hand or self._queue.waiting))
            else None
        )

    def take_changes(self) -> Arrays:
        results, self._results = self._results, []
        return packed(results)

    def merge(self, worker: int, changes: Arrays) -> None:
        for result in unpacked(changes):
            self._queue.settle(worker, result)
            self._take(result)

    def merged_cost(self) -> Cost:
        if (dealer := self._dealer) is None or not dealer.worth_keeping:
            return math.inf
        return self.trip.cost(dealer.length, dealer.tour.order() if self.trip.shortened else None)

    def merged_solution(self) -> Array:
        assert self._dealer is not None
        return self.trip.solution(self._dealer.tour.order())

    def warm_up(self) -> None:
        """On a few nodes, since a worker must not take memory for the whole instance."""
        region = Region(self.trip.graph, self._near, np.arange(8, dtype=np.int32))
        RegionColony(region, 2, self.parameters).warm_up()
        warm_up_changes(region)
        if self.node_bytes and not self.alone:
            warm_up_team(region, self.parameters)

    def build(self, key: int, first: int, count: int, tally: Tally) -> NoReturn:
        raise NotImplementedError("a search by regions has no generations")

    def update(self, built: Ants) -> NoReturn:
        raise NotImplementedError("a search by regions has no generations")

    def _begin(self, order: Array | None) -> Dealer:
        self._drop_jobs()
        cells = Cells(self.trip, self._near, self._partition)
        self._dealer = Dealer(self.trip, self._near, cells, self.parameters, self.seed, order)
        return self._dealer

    @cached_property
    def _team(self) -> Team | None:
        return Team(self.seat, self.trip.graph, self._near, self.parameters) if self.seat else None

    def _help_or_begin(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """The node's colony on the whole tour comes before a fresh one of the worker's own."""
        team, waiting = self._team, self._queue.waiting
        job = waiting[0]
        if (
            team
            and team.on_whole_tour
            and job.kind in (Kind.FRESH, Kind.TEAM)
            and (colony := team.help_with())
        ):
            yield from colony.advance(key, quota, new_rng(), tally)
        elif job.kind == Kind.HELP:
            self._in_hand.append(TeamJob(waiting.popleft(), team.help_with() if team else None))
        elif job.kind != Kind.TEAM:
            self._in_hand.append(JobInHand(waiting.popleft(), self.trip.graph, self._near, self.parameters))
        elif (colony := team.post(job.tours, job.nodes) if team else None) or not team:
            self._in_hand.append(TeamJob(waiting.popleft(), colony))

    def _drop_jobs(self) -> None:
        self._queue, self._in_hand = JobQueue(), []

    def _take(self, result: Job) -> None:
        if self._dealer is None:
            self._results.append(result)
        elif job := self._dealer.take(result):
            self._queue.add(job)


def _tours_of_colonies(stored: Arrays) -> list[Array]:
    """The best of an elite, and of a colony that had begun to breed."""
    kept = zip(stored.get("elite_costs", ()), stored.get("elite", ()), strict=True)
    bred = zip(stored.get("costs", ()), stored.get("archive", ()), strict=True)
    whole = [(cost, tour) for cost, tour in (*kept, *bred) if cost < NO_EDGE and tour.any()]
    return [tour.copy() for _, tour in sorted(whole, key=lambda each: each[0])[:_STORED_TOURS]]
