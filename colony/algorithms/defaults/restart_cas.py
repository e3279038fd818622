"""Short-lived cAS colonies with an elite that outlives them, and a memetic search beside them."""

from collections.abc import Iterator
from typing import Any, ClassVar

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.memetic.archive import Archive
from colony.algorithms.defaults.memetic.migration import Forwarder, Mirror, News
from colony.algorithms.defaults.memetic.population import Population, node_bytes, own_seat
from colony.algorithms.papers.cas import FOUNDING, Cas, CasParameters
from colony.framework.elite import Elite
from colony.framework.islands import QUEEN, Islands
from colony.framework.node import Seat
from colony.framework.parameters import combined
from colony.framework.search import Ants, Sliced
from colony.framework.tally import Tally
from problems.kernels.rng import seed_stream
from problems.problem import Array, Arrays, Problem


class RestartParameters(CasParameters):
    patience: int = Field(20, ge=1, description="Generations without a gain after which a colony restarts.")
    elite: int = Field(20, ge=1, le=1000, description="How many colonies' best solutions the queen keeps.")
    elite_every: int = Field(2, ge=0, description="The elite founds one colony in this many; 0 for none.")
    epoch: int = Field(
        0, ge=0, le=10**12, description="All workers' least ants in the archive's first epoch; 0 for none."
    )
    lead: int = Field(
        0, ge=0, le=10**12, description="Work of all workers' own colonies at the start, in such ants."
    )
    ants_per_place: int = Field(
        60, ge=1, description="A node's population has a place for this many of its ants, or is wider."
    )
    own_ants_per_place: int = Field(24, ge=1, description="It has at most a place for this many of them.")
    archive: int = Field(1024, ge=4, le=4096, description="The most places in the shared archive.")
    spacing: float = Field(
        0.5, ge=0, le=1, description="Least distance between its members as an epoch begins, over n."
    )
    colony_share: float = Field(
        0.0, ge=0, le=1000, description="Work of a lone worker's own colonies, over that of the epochs."
    )


def _is_like(solutions: Array, costs: Array, solution: Array, cost: Any) -> Array:
    return (solutions != solution).sum(axis=1) <= len(solution) // 10


class RestartCas(Islands, Cas):
    """cAS that restarts when it stalls, and shares an elite. On a QAP it soon becomes a memetic search."""

    Parameters: ClassVar[Any] = RestartParameters

    _population: Population | None = None
    """That of its node, for a worker that is not alone."""
    _stage = 0

    def __init__(self, problem: Problem, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.elite = Elite("elite", parameters.elite, self.landscape.size, self.worst_cost, _is_like)
        self.idle, self.restarts = self.new_counter("idle"), self.new_counter("restarts")
        self._founders = self.adapter.new_founders(self.landscape, parameters)
        self._shared: Archive | None = None
        self._mirror: Mirror | Forwarder | None = None
        if parameters.epoch and self.landscape.crossover is not None and self.landscape.improves:
            self._shared = Archive(self.landscape, parameters)
            self.node_bytes = node_bytes(parameters, self.landscape.size)
        self._common = self.elite.state | (self._shared.state if self._shared else {})
        self.state |= self._common
        self._child = np.zeros(self.landscape.size, np.int32)

    @classmethod
    def parameter_model(cls, adapter: Any) -> Any:
        model, more = super().parameter_model(adapter), getattr(adapter, "FounderParameters", None)
        return combined(more, model) if more else model

    def start(self, initial: Array | None) -> None:
        super().start(initial)
        self.elite.clear()
        self.idle[:] = self.restarts[:] = 0
        if self._shared:
            self._shared.start()
        if self._population:
            self._population.start(self.landscape, self._stage, self.workers)

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        if self._shared:
            self._shared.refresh()

    def colony(self) -> Arrays:
        return (
            {}
            if self._breeds()
            else {name: array for name, array in self.state.items() if name not in self._common}
        )

    def new_colony(self) -> None:
        Cas.start(self, None)
        self.idle[0] = 0

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        if self._population:
            for _ in self._population.admit_migrants():
                tally.lap("update")
                yield
        if self._breeds():
            yield from self.breed(key, tally)
            return
        work = self.generation_work()
        yield from super().advance(key, quota, tally)
        if source := self._population or self._shared:
            source.count_colony_work(work)

    def breed(self, key: int, tally: Tally) -> Sliced[Any]:
        """Build one ant of the memetic search, and return its cost."""
        source, child = self._population or self._shared, self._child
        assert source is not None
        founder = not source.breed(key, self.rng, child)
        tally.ants += 1
        if self._founders and (founder or key % 1000 < 1000 * self.parameters.founder_share):
            founder = True
            yield from self.found(child, key, 1, tally)
        cost = yield from self.improve_child(child, key, tally)
        for _ in source.admit(child, cost, founder):
            tally.lap("update")
            yield
        tally.lap("update")
        return cost

    def found(self, row: Array, key: int, ant: int, tally: Tally) -> Iterator[None]:
        if self._founders:
            seed_stream(self.rng, key ^ 1, ant)
            for _ in self._founders.found(row, self.rng, not (ant or self.age[0] or self.restarts[0])):
                tally.lap("construction")
                yield

    def improve_child(self, child: Array, key: int, tally: Tally) -> Sliced[Any]:
        return self.improve_ant(child, None, key, 0, tally)

    def generation_work(self) -> float:
        """That of the colony's next generation, in ants of the shared archive."""
        return self.generation_size

    def absorb(self, shared: Arrays) -> None:
        if self._shared and not (self._population or self.synchronous or self.relaying):
            self._population = self._new_population(self.seat)
            self._population.start(self.landscape, self._stage, self.workers)
        super().absorb(shared)

    def news_for(self, receiver: int, first: bool) -> Arrays:
        if not self._shared:
            return {}
        side = self._side()
        return (side.take_changes() if receiver == QUEEN else side.news_for(receiver, first)).as_arrays()

    def take_news(self, news: Arrays, source: int) -> None:
        super().take_news(news, source)
        if self._shared and source == QUEEN:
            self._side().take_news(News.of(news), self.workers, "joins" in news)
        elif self._shared:
            self._side().take_report(News.of(news), source)

    def warm_up(self) -> None:
        super().warm_up()
        if self._founders:
            self._founders.warm_up()
        if self._shared:
            self._shared.warm_up()
            if not (self.alone or self.synchronous):
                self._new_population(None).warm_up()

    def update(self, built: Ants) -> None:
        self.idle[0] = 0 if built["costs"].min() < self.costs.min() else self.idle[0] + 1
        super().update(built)
        if self.idle[0] >= self.parameters.patience:
            best = self.costs.argmin()
            self.admit(self.archive[best], self.costs[best])
            self._restart()

    def _breeds(self) -> bool:
        source = self._population or self._shared
        return source is not None and not source.colonies_turn

    def _new_population(self, seat: Seat | None) -> Population:
        seat = seat or own_seat(self.parameters, self.landscape.size, self.worker)
        return Population(self.landscape, self.parameters, seat, self.worker)

    def _side(self) -> Any:
        """This copy's side of the exchange of members, as a worker, a relay or the queen."""
        assert self._shared is not None
        if not (self._population or self._mirror):
            outgoing = Archive(self.landscape, self.parameters) if self.relaying else None
            self._mirror = Forwarder(self._shared, outgoing) if outgoing else Mirror(self._shared)
        return self._population or self._mirror

    def _restart(self) -> None:
        self.restarts[0] += 1
        rng = np.random.default_rng([self.seed, int(self.restarts[0]), *self.archive[0, :8].tolist()])
        self.new_colony()
        members, every = self.elite.members(), self.parameters.elite_every
        if every and self.restarts[0] % every == 0 and len(members) > 1:
            founders = np.resize(rng.permutation(members), len(self.archive))
            self.archive[:], self.costs[:] = self.elite.solutions[founders], self.elite.costs[founders]
            self.age[0] = FOUNDING
            self.trails.reinforce(self.parameters.persistence, self.archive, self.costs, self.costs)
