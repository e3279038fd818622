"""What an engine tells a worker about its node, for a search whose workers share memory there."""

from dataclasses import dataclass

from problems.problem import Array

SEATS = 1024
"""How many workers may use one block of memory, those that have left included."""


@dataclass(frozen=True)
class Seat:
    """One worker's access to the memory of its node."""

    memory: Array
    """The search's `node_bytes` bytes, which were zero at first. Only those that are written take space."""
    number: int
    """Below SEATS. No other worker has had it in this memory."""
    node_workers: int
    """How many workers use the memory now, with this one."""
    rank: int
    """The workers of the whole search count from 0, and a replacement fills the gap that it finds."""
