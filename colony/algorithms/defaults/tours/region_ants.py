"""Edge assembly on one region of a large tour after another, which the queen deals out to the workers."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from colony.algorithms.defaults.tours.dealer import Dealer
from colony.algorithms.defaults.tours.job_sharing import JOBS, JobWorker
from colony.algorithms.defaults.tours.jobs import Job
from colony.algorithms.defaults.tours.region_colonies import RegionColony
from colony.framework.search import Search
from colony.framework.tally import Tally
from colony.sharing.dealing import JobQueue
from colony.sharing.sides import Context
from problems.problem import Array, Arrays, Cost
from problems.tsp.instance import Tsp
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.cells import Cells
from problems.tsp.search.changes import warm_up_changes
from problems.tsp.search.graph import NO_EDGE
from problems.tsp.search.partition import partition_of
from problems.tsp.search.region import Region
from problems.tsp.search.round_trip import round_trip

_STORED_TOURS = 8


class RegionAnts(Search):
    """Only the copy that was started or resumed has the tour, in its `dealer`.

    A checkpoint is the tour and a few counts, so a resumed run begins with new regions.
    """

    sharing = JOBS
    dealer: Dealer

    def __init__(self, problem: Tsp, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        trip = self.trip = round_trip(problem, reduced=True)
        self.near = alpha_candidates(trip, parameters.neighbours, penalise=True)
        self._partition = partition_of(trip.graph.points) if len(trip.graph.points) else None
        self.queue = JobQueue()

    def start(self, initial: Array | None) -> None:
        self._begin(None if initial is None else self.trip.tour(initial))

    def snapshot(self) -> Arrays:
        counts = {name: array.copy() for name, array in self.dealer.counts.items()}
        return counts | {"leader": self.dealer.tour.order(), "leader_cost": np.array([self.dealer.length])}

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        """A checkpoint of 0.3.0 may also hold colonies' whole tours. The best breed with the tour."""
        if revision > self.revision or len(stored.get("leader", ())) != self.trip.size:
            self.start(best)
            return False
        length = stored["leader_cost"][0]
        order = stored["leader"].copy() if length < NO_EDGE else None
        if best is not None and (order is None or self.problem.cost(best) < self.trip.cost(length, order)):
            order = self.trip.tour(best)
        self._begin(order)
        for name in self.dealer.counts.keys() & stored.keys():
            self.dealer.counts[name][:] = stored[name]
        if order is not None and (tours := _tours_of_colonies(stored)):
            self.queue.add(self.dealer.job_with(tours))
        return True

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """Alone, it does its own jobs."""
        if self._worker.idle:
            self.queue.waiting += self.dealer.next_jobs(1)
        yield from self._worker.advance(key, quota, tally)
        for result in self._worker.take_changes().jobs:
            self.take(result)
            if self.merged_cost() <= tally.goal:
                tally.offer(self.merged_cost(), self.merged_solution())

    def take(self, result: Job) -> None:
        if job := self.dealer.take(result):
            self.queue.add(job)

    def merged_cost(self) -> Cost:
        if not self.dealer.worth_keeping:
            return math.inf
        return self.trip.cost(self.dealer.length, self.dealer.tour.order() if self.trip.shortened else None)

    def merged_solution(self) -> Array:
        return self.trip.solution(self.dealer.tour.order())

    def warm_up(self) -> None:
        RegionColony(region := self.sample_region(), 2, self.parameters).warm_up()
        warm_up_changes(region)

    def sample_region(self) -> Region:
        """A few nodes to warm up on, since a worker must not take memory for the whole instance."""
        return Region(self.trip.graph, self.near, np.arange(8, dtype=np.int32))

    def _begin(self, order: Array | None) -> None:
        cells = Cells(self.trip, self.near, self._partition)
        self.dealer = Dealer(self.trip, self.near, cells, self.parameters, self.seed, order)
        self.queue, self._worker = JobQueue(), JobWorker(self, Context())


def _tours_of_colonies(stored: Arrays) -> list[Array]:
    """The best of an elite, and of a colony that had begun to breed."""
    kept = zip(stored.get("elite_costs", ()), stored.get("elite", ()), strict=True)
    bred = zip(stored.get("costs", ()), stored.get("archive", ()), strict=True)
    whole = [(cost, tour) for cost, tour in (*kept, *bred) if cost < NO_EDGE and tour.any()]
    return [tour.copy() for _, tour in sorted(whole, key=lambda each: each[0])[:_STORED_TOURS]]
