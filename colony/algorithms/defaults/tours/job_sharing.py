"""The sides of a search by regions: the queen deals jobs, a relay passes them on, a worker does them."""

from collections.abc import Iterator, Mapping
from functools import cached_property, partial
from typing import Any

from colony.algorithms.defaults.tours.jobs import Kind
from colony.algorithms.defaults.tours.region_sizes import RegionSizes
from colony.algorithms.defaults.tours.region_work import JobInHand, TeamJob
from colony.algorithms.defaults.tours.team import Team, node_bytes, warm_up_team
from colony.framework.tally import Tally
from colony.sharing.dealing import Dealing, JobTaker
from colony.sharing.sides import Context, Sharing
from problems.kernels.rng import new_rng

_WORKERS_TO_A_SPARE_JOB = 4
"""A relay has jobs to spare, since a busy queen is slow to answer."""


class JobDealer(Dealing):
    def has_work(self, member: int, workers: int) -> bool:
        new_jobs = partial(self.search.dealer.next_jobs, self.context.workers, self.context.seconds_left)
        return self.search.queue.top_up(member, workers + workers // _WORKERS_TO_A_SPARE_JOB, new_jobs)


class JobRelay(JobTaker, Dealing):
    prompt = True

    def has_work(self, member: int, workers: int) -> bool:
        return self.search.queue.top_up(member, 1)


class JobWorker(JobTaker):
    in_hand: list[JobInHand | TeamJob]
    """The last has interrupted the one before."""

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._instance = search.trip.graph, search.near, search.parameters

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        queue, in_hand = self.search.queue, self.in_hand
        if queue.waiting and (not in_hand or (queue.urgent and not in_hand[-1].job.urgent)):
            yield from self._help_or_begin(key, quota, tally)
        elif in_hand and (result := (yield from in_hand[-1].advance(key, quota, tally))):
            in_hand.pop()
            self.take(result._replace(node_workers=self._team.workers if self._team else 1))
        tally.lap("update")

    def ends_batch(self, counters: Mapping[str, int]) -> bool:
        return bool(self.results) or self.idle

    def node_bytes(self, workers: int) -> int:
        trip = self.search.trip
        sizes = RegionSizes(self.search.parameters.region << trip.graph.directed, trip.size)
        return node_bytes(trip.size) if sizes.has_teams(workers, workers) else 0

    def warm_up(self) -> None:
        warm_up_team(self.search.sample_region(), self.search.parameters)

    @cached_property
    def _team(self) -> Team | None:
        return Team(self.context.seat, *self._instance) if self.context.seat else None

    def _help_or_begin(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """The node's colony on the whole tour comes before a fresh one of the worker's own."""
        team, waiting = self._team, self.search.queue.waiting
        job, helps_first = waiting[0], team and team.on_whole_tour
        if team and helps_first and job.kind in (Kind.FRESH, Kind.TEAM) and (colony := team.help_with()):
            yield from colony.advance(key, quota, new_rng(), tally)
        elif job.kind == Kind.HELP:
            self.in_hand.append(TeamJob(waiting.popleft(), team.help_with() if team else None))
        elif job.kind != Kind.TEAM:
            self.in_hand.append(JobInHand(waiting.popleft(), *self._instance))
        elif (colony := team.post(job.tours, job.nodes) if team else None) or not team:
            self.in_hand.append(TeamJob(waiting.popleft(), colony))


JOBS = Sharing(JobDealer, JobRelay, JobWorker)
