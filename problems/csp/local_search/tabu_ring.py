"""Tabu values, each marked by a barrier in a table of conflicts, and the steps at which they are freed."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline
from problems.problem import Array

_STEPS = 1024


class TabuRing(NamedTuple):
    """All are by step, modulo their length. A step bars at most one value, and may free several."""

    first_due: Array
    """A step whose value is freed now, or -1."""
    next_due: Array
    """Another step whose value is freed together with this step's, or -1."""
    variables: Array
    values: Array


def new_ring() -> TabuRing:
    return TabuRing(*np.zeros((4, _STEPS), np.int32))


@inline
def clear(ring: TabuRing) -> None:
    ring.first_due[:] = -1


@inline
def free_later(ring: TabuRing, step: int, tenure: int, variable: int, value: int) -> None:
    now, due = U(step & (_STEPS - 1)), U((step + 1 + min(tenure, _STEPS // 2)) & (_STEPS - 1))
    ring.variables[now], ring.values[now] = variable, value
    ring.next_due[now], ring.first_due[due] = ring.first_due[due], now


@inline
def take_due(ring: TabuRing, step: int) -> int:
    """The first step whose value is to be freed now, or -1."""
    now = U(step & (_STEPS - 1))
    due, ring.first_due[now] = as_int(ring.first_due[now]), -1
    return due
