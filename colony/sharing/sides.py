"""The two sides of an exchange. The queen is a parent, a worker is a child, and a relay is both."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

from problems.problem import Array, Arrays

Payload: TypeAlias = tuple[Any, ...]
"""A NamedTuple, whose type the two sides agree on. Its arrays may be read-only."""

SEATS = 1024
"""How many workers may use one block of a node's memory, those that have left included."""


class Seat(NamedTuple):
    """One worker's access to the memory of its node."""

    memory: Array
    """The child's `node_bytes` bytes, which were zero at first. Only those that are written take space."""
    number: int
    """Below SEATS. No other worker has had it in this memory."""
    node_workers: int
    """How many workers use the memory now, with this one."""
    rank: int
    """The workers of the whole search count from 0, and a replacement fills the gap that it finds."""


@dataclass
class Context:
    """What a side knows of the run. Its queen, relay or worker keeps this up to date."""

    workers: int = 1
    """How many the whole search has."""
    seconds_left: float = math.inf
    worker: int = 0
    seat: Seat | None = None
    """None if the engine has no shared memory to give."""


@dataclass(eq=False)
class Side:
    search: Any
    """This process's copy."""
    context: Context


class Parent(Side, ABC):
    @abstractmethod
    def share(self, member: int) -> Payload | None:
        """What goes with a member's next task."""

    @abstractmethod
    def merge(self, member: int, changes: Any) -> None:
        """Take in what the member reported."""

    def forget(self, member: int) -> None:
        """The member has left. One that joins under its number knows nothing."""


class Child(Side, ABC):
    """A relay needs only its abstract methods."""

    prompt = False
    """Whether a relay passes on each report at once. Its `absorb` must then keep what it has merged."""

    @abstractmethod
    def absorb(self, shared: Any) -> None:
        """Take in what the parent shared."""

    @abstractmethod
    def take_changes(self) -> Payload | None:
        """What there is to report since the last call."""

    def advance(self, key: int, quota: int, tally: Any) -> Iterator[None]:
        """As `Search.advance`, for a worker that searches in another way than one that is alone."""
        return self.search.advance(key, quota, tally)

    def ends_batch(self, counters: Mapping[str, int]) -> bool:
        return self.search.stop_rule(counters) is not None

    def node_bytes(self, workers: int) -> int:
        """The memory to share with the node's other workers, in a search that may have so many."""
        return 0

    def warm_up(self) -> None:
        """Compile or load the kernels that a search does not need when it is alone."""


class Sharing(NamedTuple):
    """How to make each role's side."""

    queen: Callable[[Any, Context], Parent]
    relay: Callable[[Any, Context], Any]
    worker: Callable[[Any, Context], Child]


class StateCopy(NamedTuple):
    """A search's arrays, named as in a checkpoint."""

    arrays: Arrays


class WholeState(Parent, Child):
    """The whole state travels both ways, and a parent merges each array by the rule that it was kept with."""

    def share(self, member: int) -> StateCopy:
        return self.take_changes()

    def merge(self, member: int, changes: StateCopy) -> None:
        for names, merge in self.search.merges:
            merge(*(changes.arrays[name] for name in names))

    def absorb(self, shared: StateCopy) -> None:
        self.search.restore(shared.arrays)

    def take_changes(self) -> StateCopy:
        return StateCopy(self.search.state)


class Unshared(Parent, Child):
    """For a worker that is alone, or isolated."""

    def share(self, member: int) -> None: ...

    def merge(self, member: int, changes: None) -> None: ...

    def absorb(self, shared: None) -> None: ...

    def take_changes(self) -> None: ...


def alike(side: Callable[[Any, Context], Any]) -> Sharing:
    """For a class that serves every role."""
    return Sharing(side, side, side)
