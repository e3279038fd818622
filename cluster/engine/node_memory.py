"""Memory that the workers of one Ray node share.

It is a file with no name, which lasts as long as any worker holds it, so not even SIGKILL leaves it behind.
Each worker makes one, and then gives it up for that of the longest-serving worker that it can reach.
"""

import itertools
import mmap
import os
from dataclasses import dataclass, field

import numpy as np

from colony.sharing.sides import SEATS, Seat


@dataclass(frozen=True)
class Invitation:
    paths: list[str]
    """Where the node's other workers hold the memory."""
    number: int
    rank: int


class NodeMemory:
    """A worker's side. Each method raises OSError where memory cannot be shared."""

    def __init__(self, name: str, size: int) -> None:
        """`name` is unique to the search."""
        if not hasattr(os, "memfd_create"):
            raise OSError("this Python has no memfd_create")
        self._file, self._size = open(os.memfd_create(name), "r+b", buffering=0), size  # noqa: SIM115
        self._file.truncate(size)
        self.path = f"/proc/{os.getpid()}/fd/{self._file.fileno()}"

    def seat(self, invitation: Invitation) -> Seat:
        errors = []
        for path in invitation.paths:
            try:
                self._adopt(path)
                break
            except OSError as error:
                errors.append(error)
        else:
            if errors:
                raise errors[0]
        memory = np.frombuffer(mmap.mmap(self._file.fileno(), self._size), np.uint8)
        return Seat(memory, invitation.number, len(invitation.paths) + 1, invitation.rank)

    def _adopt(self, path: str) -> None:
        # The worker may have died, and its process number gone to another program.
        if os.readlink(path) != os.readlink(self.path):
            raise FileNotFoundError(f"{path} is no longer the search's memory")
        with open(path, "r+b", buffering=0) as file:
            os.dup2(file.fileno(), self._file.fileno(), inheritable=False)


@dataclass
class _Block:
    paths: dict[int, str] = field(default_factory=dict)
    """By worker, the longest-serving first."""
    seats_given: int = 0


class Seating:
    """The driver's side: which workers share which memory."""

    def __init__(self) -> None:
        self._blocks: dict[str, _Block] = {}
        self._ranks: dict[int, int] = {}

    def invite(self, worker: int, node: str, path: str) -> Invitation:
        block = self._blocks.get(node)
        if block is None or not block.paths or block.seats_given == SEATS:
            block = self._blocks[node] = _Block()
        taken = set(self._ranks.values())
        rank = self._ranks[worker] = next(rank for rank in itertools.count() if rank not in taken)
        invitation = Invitation(list(block.paths.values()), block.seats_given, rank)
        block.paths[worker], block.seats_given = path, block.seats_given + 1
        return invitation

    def remove(self, worker: int) -> None:
        self._ranks.pop(worker, None)
        for block in self._blocks.values():
            block.paths.pop(worker, None)
