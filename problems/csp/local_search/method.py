"""What a repair method offers, and the list of violated constraints that most of them keep."""

from abc import ABC, abstractmethod
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, inline
from problems.kernels.rng import Rng
from problems.kernels.struct import Struct
from problems.problem import Array

WORK_PER_SLICE = 4_000_000
"""Work is counted in constraints looked at, each a few nanoseconds."""
MOST_SCANNED = 128
"""Violated constraints that one step looks at."""
SIDEWAYS_PERCENT = 15
"""How often a weighting search makes a move that gains nothing, and raises no weight."""


class Counters(Struct):
    step: int
    count: int
    """Violated constraints now."""
    best: int
    unsaved: int
    """Whether the present assignment is the best, and has yet to be copied."""
    raises: int
    """How often the weights have risen."""


class Method(ABC):
    """Works on value indices."""

    constant = 0
    """Violations that the method does not see, since none of its assignments avoids them."""

    def repair(self, values: Array, effort: int, rng: Rng) -> Iterator[int]:
        """In place. After each slice, and at least once, `values` is the best and its cost is yielded."""
        self.begin(values, rng)
        for done in range(0, max(1, effort), WORK_PER_SLICE):
            violations, can_improve = self.advance(values, min(WORK_PER_SLICE, effort - done), rng)
            yield violations + self.constant
            if not (violations and can_improve):
                break

    @abstractmethod
    def begin(self, values: Array, rng: Rng) -> None: ...

    @abstractmethod
    def advance(self, best: Array, work: int, rng: Rng) -> tuple[int, bool]:
        """The violations of `best` after this much more work, and whether more might lower them."""


class Violated(NamedTuple):
    listed: Array
    position: Array
    counters: Counters


def new_violated(constraints: int) -> Violated:
    listed, position = np.zeros((2, constraints + 1), np.int32)
    return Violated(listed, position, Counters.zeros())


@inline
def add_violated(violated: Violated, constraint: int) -> None:
    count = violated.counters.count
    violated.listed[U(count)], violated.position[U(constraint)] = constraint, count
    violated.counters.count = count + 1


@inline
def remove_violated(violated: Violated, constraint: int) -> None:
    violated.counters.count -= 1
    last, at = violated.listed[U(violated.counters.count)], violated.position[U(constraint)]
    violated.listed[U(at)], violated.position[U(last)] = last, at


@inline
def note_best(violated: Violated, values: Array, best: Array, changed: int, old: int) -> None:
    """Call it after `changed` left the value `old`. A descent is copied once, at its end."""
    counters = violated.counters
    if counters.count < counters.best:
        counters.best, counters.unsaved = counters.count, True
    elif counters.unsaved:
        save_best(violated, values, best)
        best[changed] = old


@inline
def save_best(violated: Violated, values: Array, best: Array) -> int:
    if violated.counters.unsaved:
        violated.counters.unsaved = False
        for variable in range(len(values)):
            best[variable] = values[variable]
    return violated.counters.best


@inline
def reset(violated: Violated) -> None:
    counters = violated.counters
    counters.step = counters.count = counters.raises = 0
    counters.best, counters.unsaved = 2**62, False


@inline
def note_start(violated: Violated) -> None:
    violated.counters.best, violated.counters.unsaved = violated.counters.count, True
