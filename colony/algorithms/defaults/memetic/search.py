"""The memetic search: most ants are children of a population, and the colonies get a share of the work."""

from functools import partial
from typing import Any

import numpy as np
from pydantic import Field

from colony.algorithms.defaults.memetic.archive import Archive
from colony.algorithms.defaults.memetic.migration import Forwarder, Mirror
from colony.algorithms.defaults.memetic.population import NodeMember, Population
from colony.framework.search import Search, Sliced
from colony.framework.tally import Tally
from colony.models import Model
from colony.sharing.islands import Islands
from colony.sharing.sides import Sharing
from problems.problem import Array, Arrays


class MemeticParameters(Model):
    epoch: int = Field(
        0, ge=0, le=10**12, description="All workers' least ants in the archive's first epoch; 0 for none."
    )
    opening_ants: int = Field(
        0, ge=0, le=10**12, description="Work of all workers' own colonies at the start, in such ants."
    )
    ants_per_member: int = Field(
        60, ge=1, description="A node's population has a member for this many of its ants, or is wider."
    )
    least_ants_per_member: int = Field(24, ge=1, description="It has at most a member for this many of them.")
    archive: int = Field(1024, ge=4, le=4096, description="The most members of the shared archive.")
    spacing: float = Field(
        0.5, ge=0, le=1, description="Least distance between its members as an epoch begins, over n."
    )
    colony_share: float = Field(
        0.0, ge=0, le=1000, description="Work of a lone worker's own colonies, over that of the epochs."
    )


def memetic_if_possible(colonies: Any, synchronous: bool) -> Any:
    can_breed = colonies.landscape.crossover is not None and colonies.landscape.improves
    return Memetic(colonies) if can_breed and colonies.parameters.epoch and not synchronous else colonies


class Memetic(Search):
    """`colonies` is a `RestartCas`, whose founders and local search the children use too."""

    sharing = Sharing(*(partial(Islands, extra=side) for side in (Mirror, Forwarder, NodeMember)))

    def __init__(self, colonies: Any) -> None:
        super().__init__(colonies.problem, colonies.parameters, colonies.seed)
        self.colonies, self.elite, self.stage = colonies, colonies.elite, 0
        self.archive = Archive(colonies.landscape, self.parameters)
        self.population: Archive | Population = self.archive
        """What it breeds from. A worker that is not alone puts its node's here."""
        self.state, self.child = colonies.state | self.archive.state, np.zeros_like(self.archive.rows[0])

    def start(self, initial: Array | None) -> None:
        self.colonies.seed = self.seed  # An isolated worker has changed it.
        self.colonies.start(initial)
        self.population.start(self.colonies.landscape, self.stage)

    def advance(self, key: int, quota: int, tally: Tally) -> Sliced[Any]:
        """One generation of the colony, or one `child`, whose cost it then returns."""
        colonies, population, child = self.colonies, self.population, self.child
        for _ in population.admit_migrants():
            tally.lap("update")
            yield
        if population.colonies_turn:
            work = colonies.generation_work()
            yield from colonies.advance(key, quota, tally)
            population.count_colony_work(work)
            return None
        founder = not population.breed(key, colonies.rng, child)
        tally.ants += 1
        if colonies.founders and (founder or key % 1000 < 1000 * self.parameters.founder_share):
            founder = True
            yield from colonies.found(child, key, 1, tally)
        cost = yield from colonies.improve_child(child, key, tally)
        for _ in population.admit(child, cost, founder):
            tally.lap("update")
            yield
        tally.lap("update")
        return cost

    def colony(self) -> Arrays:
        return self.colonies.colony() if self.population.colonies_turn else {}

    def restore(self, snapshot: Arrays) -> None:
        super().restore(snapshot)
        self.colonies.trails.refresh()
        self.archive.refresh()

    def warm_up(self) -> None:
        self.colonies.warm_up()
        self.archive.warm_up()

    def entropy(self) -> float | None:
        return self.colonies.entropy()
