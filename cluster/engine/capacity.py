"""How many workers fit: in memory, and beside the other jobs of a cluster."""

import math
import os
import re
import secrets
import time
from dataclasses import dataclass

from problems.errors import InputError

_WORKER_BYTES = 100 * 2**20
"""The least that a worker takes: Python, Ray, Numba and its kernels."""
_COPIES_OF_INSTANCE = 2
"""The instance itself, and what a search derives from it. The actors of a machine share both."""
_MOST_CORES = 100_000
_CLAIM = "colony-queen"

JOB_VARIABLE = "COLONY_JOB"
"""Holds the id of the job that this process runs."""
WAITING = "Waiting for workers to start, or for one of the cluster's cores to come free."


def workers_that_fit(memory: float, instance_bytes: int) -> int:
    """How many fit in `memory` beside their queen."""
    return max(0, int(min(memory, 2**62) - _bytes_needed(instance_bytes, 0)) // _WORKER_BYTES)


def require_memory(memory: float, instance_bytes: int, workers: int) -> None:
    if workers > (most := workers_that_fit(memory, instance_bytes)):
        size = _bytes_needed(instance_bytes, workers) / 2**30
        need = f"{workers:,} worker{'s' * (workers != 1)} and a queen need {size:,.1f} GiB"
        raise InputError(f"{need} of memory, and {memory / 2**30:,.1f} GiB is free: at most {most:,} fit")


def _bytes_needed(instance_bytes: int, workers: int) -> int:
    return (workers + 1) * _WORKER_BYTES + _COPIES_OF_INSTANCE * instance_bytes


@dataclass(frozen=True, order=True)
class Claim:
    """What a search wants of a cluster. It is its queen's name, so that the others can read it."""

    since: str
    """Unique, and lower for an older claim."""
    cores: int | None
    """None is a fair share of the cores that nobody asks for by number."""
    most: int | None = None
    job: str = ""

    @classmethod
    def new(cls, cores: int | None, most: int | None = None) -> "Claim":
        return cls(
            f"{time.time_ns():016x}{secrets.token_hex(4)}", cores, most, os.environ.get(JOB_VARIABLE, "")
        )

    @classmethod
    def named(cls, name: str) -> "Claim | None":
        found = re.fullmatch(rf"{_CLAIM}/(?:share|([0-9]+))/(\w+)(?:/([0-9]*)/([^/]*)/\w+)?", name)
        if not found:
            return None
        cores, most = (int(each) if each else None for each in (found[1], found[3]))
        return cls(found[2], cores, most, found[4] or "")

    def new_name(self) -> str:
        """A queen that replaces another needs a name of her own."""
        cores = "share" if self.cores is None else self.cores
        return f"{_CLAIM}/{cores}/{self.since}/{self.most or ''}/{self.job}/{secrets.token_hex(4)}"


@dataclass(frozen=True)
class Resources:
    """A cluster at one moment."""

    cores: int
    free_cores: int
    claims: frozenset[Claim] = frozenset()
    memory: float = math.inf
    grows_to: float = 0
    """The most cores that its autoscaler may give it, which is infinite if that is not known."""

    @property
    def most_cores(self) -> int:
        return max(self.cores, int(min(self.grows_to, _MOST_CORES)))

    def require_cores(self, workers: int) -> None:
        if workers > self.most_cores:
            cluster = f"the cluster's {self.most_cores:,} core{'s' * (self.most_cores != 1)}"
            raise InputError(
                f"{workers:,} workers can never be placed on {cluster}; ask for fewer, or add --oversubscribe"
            )

    def fair_share(self, claim: Claim) -> int:
        """An equal part of the spare cores, which may be none. Older claims get what is left over."""
        claims = sorted(self.claims | {claim})
        spare = max(0, self.cores - sum(each.cores or 0 for each in claims))
        sharers = [each for each in claims if each.cores is None]
        for each in sorted(sharers, key=lambda each: each.most or math.inf):
            if each.most and each.most <= spare // len(sharers):
                if each == claim:
                    return each.most
                spare -= each.most
                sharers.remove(each)
        share, left_over = divmod(spare, len(sharers))
        return share + (sharers.index(claim) < left_over)

    def cores_wanted(self) -> int:
        """What to ask of the autoscaler. Without a known limit, an elastic search asks for twice the size."""
        most = self.most_cores if self.grows_to < math.inf else 2 * self.cores + 1
        wanted = sum((each.most or most) if each.cores is None else each.cores for each in self.claims)
        return min(wanted, self.most_cores)
