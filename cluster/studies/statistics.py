"""Quantiles and bootstrap intervals in which a censored time, held as infinity, is never a number."""

import math
from collections.abc import Callable, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from problems.problem import Array

Interval: TypeAlias = tuple[float | None, float | None]
"""A 95 % interval. An end that the data do not bound is None."""

_RESAMPLES = 2000
_MOST_DRAWN = 5_000_000


def known(value: ArrayLike) -> float | None:
    number = float(np.asarray(value))
    return number if math.isfinite(number) else None


def quantile(values: ArrayLike, share: float) -> Array:
    """Along the last axis, interpolated. Infinite if it rests on a censored value."""
    ordered = np.sort(np.asarray(values, float))
    place = share * (ordered.shape[-1] - 1)
    low, high = ordered[..., math.floor(place)], ordered[..., math.ceil(place)]
    with np.errstate(invalid="ignore"):
        return low if place % 1 == 0 else low * (1 - place % 1) + high * (place % 1)


def median(values: ArrayLike) -> Array:
    return quantile(values, 0.5)


def mean(values: ArrayLike) -> Array:
    return np.mean(np.asarray(values, float), axis=-1)


def ratio(above: ArrayLike, below: ArrayLike) -> Array:
    """Infinite, on the side where the true value lies, if one is censored. Not a number if both are."""
    with np.errstate(all="ignore"):
        return np.where(np.isfinite(above) & np.isinf(below), -np.inf, np.divide(above, below))


def bootstrap(statistic: Callable[..., Array], *samples: Sequence[float]) -> Interval:
    """The percentile interval, from a fixed seed. A resample with no value counts against both ends."""
    if min(map(len, samples)) < 2:
        return None, None
    random = np.random.default_rng(0)
    count = max(100, min(_RESAMPLES, _MOST_DRAWN // max(map(len, samples))))
    values = statistic(*(random.choice(sample, (count, len(sample))) for sample in samples))
    unknown = np.isnan(values)
    low = quantile(np.where(unknown, -np.inf, values), 0.025)
    return known(low), known(quantile(np.where(unknown, np.inf, values), 0.975))


def scaled(interval: Interval, factor: float) -> Interval:
    low, high = (None if end is None else end * factor for end in interval)
    return low, high
