"""What an exhaustive search has established: its finished units, their cost, and the arrays found."""

import math
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import NamedTuple

import numpy as np

from colony.algorithms.exhaustive.spans import compacted, disagreement, gaps, no_spans
from problems.costas.instance import images, is_symmetric
from problems.costas.units import PARTS, Outcome, Rows, Units
from problems.errors import InputError
from problems.problem import Arrays

_COMPACT_EVERY = 8192
_RICH_PER_OTHER = 15
"""Even with the rich units first, some of the others are timed, for the estimate."""


class Estimate(NamedTuple):
    """Core-seconds, with a 95 % interval."""

    seconds: float
    low: float
    high: float


class Record:
    def __init__(self, units: Units) -> None:
        from scipy.special import stdtrit  # Here, so that no worker imports it and no search waits for it.

        self.units, self._t_quantile = units, stdtrit
        self.classes: dict[Rows, int] = {}
        """The least array of each class, and how many arrays the class has."""
        self._spans = no_spans()
        self._fresh: list[tuple[int, int, int]] = []
        self._timings = np.zeros((len(units.tiers), 3))
        """For each tier: the units timed, their seconds, and the squares of those."""

    def add_array(self, rows: Rows) -> None:
        members = self.class_of(rows)
        self.classes[min(members)] = len(members)

    def class_of(self, rows: Rows) -> list[Rows]:
        return [each for each in images(rows) if is_symmetric(each) or not self.units.only_symmetric]

    def add_unit(self, unit: int, outcome: Outcome) -> None:
        self._fresh.append((unit, unit + 1, outcome.nodes))
        self._timings[int(unit in self.units.tiers[1])] += 1, outcome.seconds, outcome.seconds**2
        for rows in outcome.arrays:
            self.add_array(rows)
        if len(self._fresh) >= _COMPACT_EVERY:
            self._compact()

    def arrays(self) -> Arrays:
        self._compact()
        found = np.array(sorted(self.classes), np.int32).reshape(-1, self.units.order)
        return {"spans": self._spans.copy(), "timings": self._timings.copy(), "found": found}

    def join(self, stored: Arrays) -> None:
        """Add another record of the same search. A unit that both have finished counts once."""
        self._compact()
        if span := disagreement(self._spans, stored["spans"]):
            raise InputError(f"the counts of nodes from unit {span.start} on differ, so one is wrong")
        before = self.missing(self.units.tiers)
        self._spans = compacted(np.r_[self._spans, stored["spans"]])
        gained = np.subtract(before, self.missing(self.units.tiers))
        # The timings of units that were known already would only make the interval too narrow.
        self._timings += stored["timings"] * np.minimum(1, gained / stored["timings"][:, 0].clip(1))[:, None]
        for rows in stored["found"].tolist():
            self.add_array(tuple(rows))

    def missing(self, tiers: Sequence[range]) -> list[int]:
        """How many units are unfinished in each of these ranges."""
        self._compact()
        first, end = self._spans[:, 0], self._spans[:, 1]
        first = np.maximum(first, np.r_[0, end[:-1]][: len(first)])
        return [
            len(tier) - int((end.clip(tier.start, tier.stop) - first.clip(tier.start, tier.stop)).sum())
            for tier in tiers
        ]

    def unfinished(self, tiers: Sequence[range], rich_first: bool) -> Iterator[int]:
        """The units of these ranges that are unfinished now, in the order in which to search them."""
        left = self.missing(tiers)
        supplies = [chain.from_iterable(gaps(self._spans, tier)) for tier in tiers]
        weights = (1, _RICH_PER_OTHER) if rich_first else (PARTS - 1, 1)
        while any(left):
            rich, other = ((len(tiers[each]) - left[each]) * weights[each] for each in (0, 1))
            tier = int(not left[0] or (left[1] > 0 and rich > other))
            left[tier] -= 1
            yield next(supplies[tier])

    def spent(self) -> float:
        """The core-seconds of the finished units."""
        return float(self._timings[:, 1].sum())

    def time_for(self, missing: Sequence[int]) -> Estimate | None:
        """For so many more units of each tier. None until two units have been timed."""
        if not any(missing):
            return Estimate(0.0, 0.0, 0.0)
        samples = [(left, *row) for left, row in zip(missing, self._timings.tolist(), strict=True) if left]
        if min(count for _, count, _, _ in samples) < 2:  # The tiers' units are of about one size.
            samples = [(sum(missing), *self._timings.sum(axis=0).tolist())]
        if samples[0][1] < 2:
            return None
        seconds = sum(left * total / count for left, count, total, _ in samples)
        errors = [
            (max(0.0, squares - total**2 / count) / (count - 1) * (left + left**2 / count), count - 1)
            for left, count, total, squares in samples
        ]
        variance = sum(error for error, _ in errors)
        if not variance:
            return Estimate(seconds, seconds, seconds)
        freedom = variance**2 / sum(error**2 / each for error, each in errors)  # Welch's.
        margin = float(self._t_quantile(freedom, 0.975)) * math.sqrt(variance)
        return Estimate(seconds, max(0.0, seconds - margin), seconds + margin)

    def _compact(self) -> None:
        if self._fresh:
            self._spans, self._fresh = compacted(np.r_[self._spans, self._fresh]), []
