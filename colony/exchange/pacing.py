"""How long workers work between exchanges, and how many of them one relay serves."""

import math
from dataclasses import dataclass

USUAL_BATCH = 0.25
"""On a cluster, in seconds."""
_MOST_WITHOUT_RELAYS = 24
_FIRST_BATCH = 0.04
_BATCHES_PER_AGE = 16
"""Early batches are this much shorter than the search is old, since a young search changes fastest."""


@dataclass(frozen=True)
class Pacing:
    usual_batch: float = 0.1
    message_seconds: float = 0.0
    """What the engine's messaging costs the queen, or a relay, per exchange."""
    load: float = 0.4
    """Batches lengthen until the queen or a relay is busy no more than this share of the time."""

    def batch(self, members: int, exchange_seconds: float, age: float = math.inf) -> float:
        """For one that serves `members`, in a search that began `age` seconds ago."""
        wanted = min(self.usual_batch, max(_FIRST_BATCH, age / _BATCHES_PER_AGE))
        return max(wanted, members * exchange_seconds / self.load)


def relay_group(workers: int, asked: int | None, synchronous: bool) -> int:
    """The most workers for one relay, or 0 for no relays. By default both levels have an equal load."""
    if synchronous:
        return 0
    if asked is not None:
        return asked
    return math.isqrt(workers - 1) + 1 if workers > _MOST_WITHOUT_RELAYS else 0
