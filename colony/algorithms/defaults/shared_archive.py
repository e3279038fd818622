"""One archive that all workers breed from, in epochs. Its members keep a distance that shrinks to nothing."""

from typing import Any, NamedTuple

import numpy as np

from colony.framework.islands import ITSELF
from problems.crossover import Crossover, cross, distance, randomise
from problems.kernels.jit import compile_for, kernel
from problems.kernels.rng import Rng, below, new_rng, seed_stream
from problems.kernels.struct import Struct, cells_of
from problems.landscape import Landscape
from problems.problem import Array, Arrays

_LEAST_SPACING, _LEAST_PLACES = 0.04, 4
_MOST_SENT = 128
"""Newcomers in one message, the best first, so that an exchange costs the same with any number of workers."""


class Epoch(Struct):
    length: float
    """In ants of all workers. It is 0 before the first epoch, and then only grows."""
    done: float
    """As this copy estimates it. It is negative while the workers' own colonies have their turn."""
    places: float
    """How many of the archive's slots this epoch uses."""


class Members(NamedTuple):
    rows: Array
    costs: Array
    arrivals: Array
    """Each slot's number in the order of admission, or 0 if it is empty."""
    sources: Array
    near: Array


class SharedArchive:
    """Every worker, relay and the queen has a copy, and only newcomers travel."""

    def __init__(self, landscape: Landscape, parameters: Any) -> None:
        self._crossover, self._parameters, most = landscape.crossover, parameters, parameters.archive
        rows, costs = np.zeros((most, landscape.size), np.int32), np.zeros(most, landscape.cost_dtype)
        self._members = Members(rows, costs, *np.zeros((3, most), np.int64))
        self.epoch, self._count = Epoch.zeros(), 0
        self._sent: dict[int, int] = {}
        self.state = {
            "shared": rows,
            "shared_costs": costs,
            "shared_arrivals": self._members.arrivals,
            "epoch": cells_of(self.epoch),
        }

    @property
    def open(self) -> bool:
        return bool(self.epoch.done >= 0)

    def start(self) -> None:
        self._begin_epoch(0, -self._parameters.lead, _LEAST_PLACES)

    def refresh(self) -> None:
        """Call it after `state` was set from outside."""
        self._count = max(self._count, int(self._members.arrivals.max()))

    def count_work(self, ants: float, workers: int) -> None:
        """One worker's ants stand for all workers'."""
        epoch, parameters = self.epoch, self._parameters
        epoch.done += ants * workers
        if epoch.done >= epoch.length:
            length = max(2 * epoch.length, parameters.epoch * workers)
            # Exchanges are too few for a large archive to converge by them, so a worker's own ants must.
            places = length // max(parameters.ants_per_place, parameters.own_ants_per_place * workers)
            self._begin_epoch(length, -parameters.colony_share * length if epoch.length else 0, places)

    def breed(self, key: int, workers: int, rng: Rng, child: Array) -> bool:
        places = int(self.epoch.places)
        founding = self.epoch.done < places * workers
        return _breed(self._crossover, self._members, places if founding else 2, key, rng, child)

    def admit(self, rows: Array, costs: Array, source: int = ITSELF) -> None:
        left = 1 - max(0, self.epoch.done) / max(1, self.epoch.length)
        spacing = int(max(_LEAST_SPACING, self._parameters.spacing * left) * rows.shape[1])
        self._count = _admit(
            self._crossover, self._members, int(self.epoch.places), spacing, rows, costs, source, self._count
        )

    def news_for(self, receiver: int, first: bool) -> Arrays:
        members, sent = self._members, 0 if first else self._sent.get(receiver, 0)
        slots = np.flatnonzero((members.arrivals > sent) & ((members.sources != receiver) | first))
        self._sent[receiver] = self._count
        if not first:
            slots = slots[np.argsort(members.costs[slots])[:_MOST_SENT]]
        rows = members.rows[slots]
        rows = rows.astype(np.min_scalar_type(rows.max(initial=0)))
        return {"epoch_reached": cells_of(self.epoch), "bred": rows, "bred_costs": members.costs[slots]}

    def take_news(self, news: Arrays, source: int) -> None:
        """A later epoch ends ours, and news from an earlier one is dropped."""
        length, done, places = news["epoch_reached"]
        if length > self.epoch.length:
            self._begin_epoch(length, done, places)
        if length == self.epoch.length:
            self.epoch.done = max(self.epoch.done, done)
            self.admit(news["bred"].astype(np.int32), news["bred_costs"].copy(), source)

    def warm_up(self) -> None:
        members = self._members
        compile_for(_breed, self._crossover, members, 0, 0, new_rng(), members.rows[0])
        compile_for(_admit, self._crossover, members, 0, 0, members.rows, members.costs, 0, 0)

    def _begin_epoch(self, length: float, done: float, places: float) -> None:
        self.epoch.length, self.epoch.done, self._members.arrivals[:] = length, done, 0
        self.epoch.places = min(len(self._members.costs), max(_LEAST_PLACES, places))


@kernel
def _breed(crossover: Crossover, members: Members, least: int, key: int, rng: Rng, child: Array) -> bool:
    """A child of two random members, or a random row and False while there are fewer than `least`."""
    seed_stream(rng, key, 0)
    slots, count = members.near, 0
    for slot, arrival in enumerate(members.arrivals):
        if arrival:
            slots[count], count = slot, count + 1
    if count < least:
        randomise(crossover, rng, child)
        return False
    donor = below(rng, count)
    mate = (donor + 1 + below(rng, count - 1)) % count
    cross(crossover, members.rows[slots[donor]], members.rows[slots[mate]], rng, child)
    return True


@kernel
def _admit(
    crossover: Crossover,
    members: Members,
    places: int,
    spacing: int,
    rows: Array,
    costs: Array,
    source: int,
    count: int,
) -> int:
    """A newcomer must be as good as all members within `spacing`, and then takes their place, or the worst's.

    `count` is the number of admissions so far, and is returned.
    """
    arrivals, known, near = members.arrivals, members.costs, members.near
    for index, cost in enumerate(costs):
        place = 0
        for slot in range(places):
            if arrivals[place] and (not arrivals[slot] or known[slot] > known[place]):
                place = slot
        found, welcome = 0, not arrivals[place] or cost <= known[place]
        for slot in range(places):
            if welcome and arrivals[slot]:
                apart = distance(crossover, rows[index], members.rows[slot])
                if apart <= spacing:
                    near[found], found = slot, found + 1
                    welcome = cost < known[slot] or (cost == known[slot] and apart > 0)
        if welcome:
            for slot in near[:found]:
                arrivals[slot], place = 0, slot
            count += 1
            known[place], arrivals[place], members.sources[place] = cost, count, source
            for at in range(rows.shape[1]):
                members.rows[place, at] = rows[index, at]
    return count
