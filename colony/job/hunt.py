"""The kinds of hunt, as the user names them."""

from typing import Any

from colony.job.settings import Settings
from colony.models import Model
from problems.errors import InputError

HUNT_ALGORITHM, EXHAUSTIVE = "near-miss-ants", "exhaustive"


class HuntKind(Model):
    starts: str | None = None
    exhaustive: bool = False
    shard: str | None = None
    first: bool = False
    rich_first: bool = False

    def applied_to(self, settings: Settings) -> Settings:
        """The settings, with this kind's algorithm and parameters."""
        algorithm = settings.algorithm and str(settings.algorithm).lower()
        if self.exhaustive or algorithm == EXHAUSTIVE:
            if algorithm not in (None, EXHAUSTIVE):
                raise InputError(f"an exhaustive hunt cannot use the algorithm {algorithm}")
            parameters = {"first": False} | settings.parameters | self._exhaustive_parameters()
            return settings.model_copy(update={"algorithm": EXHAUSTIVE, "parameters": parameters})
        for name in ("shard", "first", "rich_first"):
            if getattr(self, name) not in (None, False):
                raise InputError(f"--{name.replace('_', '-')} needs --exhaustive")
        if algorithm not in (None, HUNT_ALGORITHM):
            if self.starts not in (None, "random"):
                raise InputError(f"{self.starts} starts need the algorithm {HUNT_ALGORITHM}, not {algorithm}")
            return settings
        starts = {"starts": self.starts} if self.starts else {}
        return settings.model_copy(update={"parameters": settings.parameters | starts})

    def _exhaustive_parameters(self) -> dict[str, Any]:
        if self.starts not in (None, "random", "all", "symmetric"):
            raise InputError(f"an exhaustive hunt is of all arrays or the symmetric ones, not {self.starts}")
        given = self.model_dump(exclude={"exhaustive"}, exclude_defaults=True)
        return given | ({"starts": "all"} if self.starts == "random" else {})
