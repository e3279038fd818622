"""How many workers fit: in memory, and beside the other jobs of a cluster."""

import secrets
from collections.abc import Iterable
from dataclasses import dataclass

from problems.errors import InputError

_WORKER_BYTES = 100 * 2**20
"""The least that a worker takes: Python, Ray, Numba and its kernels."""
_COPIES_OF_INSTANCE = 2
"""The instance itself, and what a search derives from it."""
_CLAIM = "colony-queen"


def workers_that_fit(memory: float, instance_bytes: int, asked: int | None) -> int:
    """How many workers fit in `memory` beside their queen. Refuses if those `asked` for do not."""
    each = _WORKER_BYTES + _COPIES_OF_INSTANCE * instance_bytes
    most, least = max(0, int(min(memory, 2**62) // each) - 1), asked or 1
    if least > most:
        need = f"{least:,} worker{'s' * (least != 1)} and a queen need {(least + 1) * each / 2**30:,.1f} GiB"
        raise InputError(f"{need} of memory, and {memory / 2**30:,.1f} GiB is free: at most {most:,} fit")
    return most


def new_claim(cores: int | None) -> str:
    """A name for a queen, from which other jobs read how many cores hers wants. None is a fair share."""
    return f"{_CLAIM}/{'share' if cores is None else cores}/{secrets.token_hex(8)}"


@dataclass(frozen=True)
class Resources:
    """A cluster at one moment."""

    cores: int
    free_cores: int
    names: Iterable[str] = ()
    """Of its named actors."""

    def fair_share(self, claim: str) -> int:
        """An equal part of the cores that no job has asked for by number, and at least one."""
        claims = {name: name.split("/")[1] for name in {*self.names, claim} if name.startswith(f"{_CLAIM}/")}
        sharers = sorted(name for name, cores in claims.items() if cores == "share")
        spare = self.cores - sum(int(cores) for cores in claims.values() if cores.isdecimal())
        each, left_over = divmod(max(0, spare), len(sharers))
        return max(1, each + (sharers.index(claim) < left_over))
