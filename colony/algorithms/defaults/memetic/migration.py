"""How members travel: from their node to the queen's archive, and from there to the other nodes.

The queen and the relays apply no admission rule, which would cost more than all their other work. They keep
each slot's latest member from any node, and the node that gets a member judges it.
"""

from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.defaults.memetic.archive import Archive
from colony.sharing.log import Log
from colony.sharing.sides import Child, Context, Parent
from problems.kernels.struct import cells_of
from problems.problem import Array

_MOST_SENT = 32
"""Members in one message, the best first, so that an exchange costs the same with any number of workers."""
NO_NODE = -1


class Migrants(NamedTuple):
    """The fields from `slots` to `arrivals` are by member."""

    epoch: Array
    """The sender's `Epoch`."""
    node: int
    heard: int
    """How many of the queen's admissions the sender has heard of."""
    slots: Array
    rows: Array
    costs: Array
    origins: Array
    """The node that bred it."""
    arrivals: Array
    """Its number among the queen's admissions, once she has it."""
    whole: bool = False
    """Whether they are all of the sender's archive, from which a node can be founded."""


def best_of(slots: Array, costs: Array) -> Array:
    """As many of these slots as go in a message."""
    return slots[np.argsort(costs[slots], kind="stable")[:_MOST_SENT]]


def narrowed(rows: Array) -> Array:
    return rows.astype(np.min_scalar_type(rows.max(initial=0)))


class Mirror(Parent):
    """The queen's side. The workers of a node read as one, so their reports say where their cursor is."""

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._archive, self._nodes, self._joining = search.archive, dict[int, int](), set[int]()
        self._log = Log(lambda: search.archive.arrivals)

    def share(self, member: int) -> Migrants:
        archive, slots, node = self._archive, self._log.unread(member), self._nodes.get(member, NO_NODE)
        slots, whole = slots[archive.origins[slots] != node], member in self._joining
        self._joining.discard(member)
        return _migrants(archive, slots if whole else best_of(slots, archive.costs))._replace(whole=whole)

    def merge(self, member: int, changes: Migrants) -> None:
        self._nodes[member], self._log.cursors[member] = changes.node, changes.heard
        _store(self._incoming(), changes, self._incoming().admissions + 1 + np.arange(len(changes.slots)))

    def forget(self, member: int) -> None:
        self._nodes[member], self._log.cursors[member] = NO_NODE, 0
        self._joining.add(member)

    def _incoming(self) -> Archive:
        return self._archive


class Forwarder(Mirror, Child):
    """A relay's side: its archive is a copy of the queen's, and another holds what is on its way to her."""

    def __init__(self, search: Any, context: Context) -> None:
        super().__init__(search, context)
        self._outgoing = Archive(search.colonies.landscape, search.parameters)

    def absorb(self, shared: Migrants) -> None:
        _store(self._archive, shared, shared.arrivals)
        self._archive.admissions = shared.heard

    def take_changes(self) -> Migrants:
        outgoing = self._outgoing
        migrants = _migrants(outgoing, best_of(np.flatnonzero(outgoing.arrivals), outgoing.costs))
        outgoing.arrivals[migrants.slots] = 0
        return migrants._replace(heard=self._archive.admissions)

    def _incoming(self) -> Archive:
        return self._outgoing


def _migrants(archive: Archive, slots: Array) -> Migrants:
    members = (
        narrowed(archive.rows[slots]),
        archive.costs[slots],
        archive.origins[slots],
        archive.arrivals[slots],
    )
    return Migrants(cells_of(archive.epoch).copy(), NO_NODE, archive.admissions, slots, *members)


def _store(archive: Archive, migrants: Migrants, arrivals: Array) -> None:
    """A later epoch ends the archive's, and migrants from an earlier one are dropped."""
    epoch, slots, (length, done, capacity) = archive.epoch, migrants.slots, migrants.epoch
    if length > epoch.length:
        archive.begin_epoch(length, done, capacity)
    if length == epoch.length:
        epoch.done, epoch.capacity = max(epoch.done, done), max(epoch.capacity, capacity)
        archive.rows[slots], archive.costs[slots] = migrants.rows, migrants.costs
        archive.arrivals[slots], archive.origins[slots] = arrivals, migrants.origins
        archive.refresh()
