"""How members travel: from their node to the queen's archive, and from there to the other nodes.

The queen and the relays apply no admission rule, which would cost more than all their other work. They keep
each slot's latest member from any node, and the node that gets a member judges it.
"""

from typing import NamedTuple

import numpy as np

from colony.algorithms.defaults.memetic.archive import Archive
from problems.kernels.struct import cells_of
from problems.problem import Array, Arrays

_MOST_SENT = 32
"""Members in one message, the best first, so that an exchange costs the same with any number of workers."""
NO_NODE = -1


class News(NamedTuple):
    """The fields from `slots` on are by member."""

    epoch: Array
    """The sender's `Epoch`."""
    reader: Array
    """The sender's node, and how many of the queen's admissions it has heard of."""
    slots: Array
    rows: Array
    costs: Array
    origins: Array
    """The node that bred it."""
    arrivals: Array
    """Its number among the queen's admissions, once she has it."""

    @classmethod
    def of(cls, arrays: Arrays) -> "News":
        return cls(*(arrays[f"bred_{name}"] for name in cls._fields))

    def as_arrays(self) -> Arrays:
        narrow = self._replace(rows=self.rows.astype(np.min_scalar_type(self.rows.max(initial=0))))
        return {f"bred_{name}": array for name, array in narrow._asdict().items()}


def best_of(slots: Array, costs: Array) -> Array:
    """As many of these slots as go in a message."""
    return slots[np.argsort(costs[slots], kind="stable")[:_MOST_SENT]]


class Mirror:
    """The queen's side of the exchange, which keeps her archive."""

    def __init__(self, archive: Archive) -> None:
        self.archive = archive
        self.readers: dict[int, Array] = {}
        """Each worker's or relay's `News.reader`, from its last report."""
        self._origins = np.zeros_like(archive.arrivals)

    def take_report(self, news: News, sender: int) -> None:
        self.readers[sender] = news.reader
        self.store(news._replace(arrivals=self.archive.admissions + 1 + np.arange(len(news.slots))))

    def store(self, news: News) -> None:
        """A later epoch ends ours, and news from an earlier one is dropped."""
        archive, epoch, slots, (length, done, places) = (
            self.archive,
            self.archive.epoch,
            news.slots,
            news.epoch,
        )
        if length > epoch.length:
            archive.begin_epoch(length, done, places)
        if length == epoch.length:
            epoch.done, epoch.places = max(epoch.done, done), max(epoch.places, places)
            archive.rows[slots], archive.costs[slots] = news.rows, news.costs
            archive.arrivals[slots], self._origins[slots] = news.arrivals, news.origins
            archive.refresh()

    def news_for(self, receiver: int, first: bool) -> News:
        """At `first`, the whole archive, from which a node can be founded."""
        archive = self.archive
        node, heard = (NO_NODE, 0) if first else self.readers.get(receiver, (NO_NODE, 0))
        slots = np.flatnonzero((archive.arrivals > heard) & (self._origins != node))
        slots = slots if first else best_of(slots, archive.costs)
        members = (array[slots] for array in (archive.rows, archive.costs, self._origins, archive.arrivals))
        return News(cells_of(archive.epoch).copy(), np.array([NO_NODE, archive.admissions]), slots, *members)


class Forwarder:
    """A relay's side of the exchange: a copy of the queen's archive, and the members on their way to her."""

    def __init__(self, copy: Archive, outgoing: Archive) -> None:
        self._copy, self._outgoing = Mirror(copy), Mirror(outgoing)

    def take_report(self, news: News, sender: int) -> None:
        self._copy.readers[sender] = news.reader
        self._outgoing.take_report(news, sender)

    def news_for(self, receiver: int, first: bool) -> News:
        return self._copy.news_for(receiver, first)

    def take_news(self, news: News, workers: int, first: bool) -> None:
        self._copy.store(news)
        self._copy.archive.admissions = int(news.reader[1])

    def take_changes(self) -> News:
        news = self._outgoing.news_for(NO_NODE, False)
        self._outgoing.archive.arrivals[news.slots] = 0
        return news._replace(reader=np.array([NO_NODE, self._copy.archive.admissions]))
