"""Near misses from the Welch and Lempel-Golomb constructions of nearby orders.

Both constructions are periodic. A start is a random window on one of them, cropped or padded to the
order wanted. Cropping removes dots, and the rows and columns left empty get new ones.
"""

import itertools
import math
from typing import NamedTuple

import numpy as np

from problems.costas.recount import count_violations
from problems.kernels.jit import kernel
from problems.kernels.rng import Rng, below, shuffle
from problems.problem import Array

_REACH = range(-2, 7)
"""Field sizes tried, relative to the order."""


class Pattern(NamedTuple):
    """One period of a construction."""

    rows: Array
    """The dot of each column, or -1 for a blank column."""
    height: int
    column_steps: Array
    """Reading the columns at one of these steps gives the pattern of another primitive element."""
    row_steps: Array


def prime_power(size: int) -> tuple[int, int] | None:
    """(p, m) if `size` is p ** m."""
    if size < 2:
        return None
    prime = next(factor for factor in range(2, size + 1) if size % factor == 0)
    degree = round(math.log(size, prime))
    return (prime, degree) if prime**degree == size else None


def field_powers(prime: int, degree: int) -> list[tuple[int, ...]]:
    """The powers of a primitive element of GF(p ** m), each as the coefficients of a polynomial."""
    one = (1,) + (0,) * (degree - 1)
    for reduction in itertools.product(range(prime), repeat=degree):  # What x ** m equals.
        powers = [one]
        for _ in range(prime**degree - 1):
            *lower, top = powers[-1]
            powers.append(tuple((c + top * r) % prime for c, r in zip((0, *lower), reduction, strict=True)))
        if powers.pop() == one and len(set(powers)) == len(powers):
            return powers
    raise AssertionError("every finite field has a primitive element")


def _units(modulus: int) -> Array:
    return np.array([step for step in range(1, modulus + 1) if math.gcd(step, modulus) == 1], np.int32)


def welch(prime: int) -> Pattern:
    """A dot at (i, g ** i)."""
    rows = np.array([power[0] for power in field_powers(prime, 1)], np.int32)
    return Pattern(rows, prime, _units(prime - 1), _units(1))


def lempel_golomb(prime: int, degree: int) -> Pattern:
    """A dot at (i, j) where a ** i + b ** j = 1."""
    powers = field_powers(prime, degree)
    logarithm = {power: exponent for exponent, power in enumerate(powers)}
    rests = (tuple((o - c) % prime for o, c in zip(powers[0], power, strict=True)) for power in powers)
    rows = np.array([logarithm.get(rest, -1) for rest in rests], np.int32)
    return Pattern(rows, len(powers), _units(len(powers)), _units(len(powers)))


def patterns_near(order: int) -> dict[str, Pattern]:
    """The constructions near this order, by name."""
    patterns: dict[str, Pattern] = {}
    for size in itertools.count(order + _REACH.start):
        if size >= order + _REACH.stop and patterns:
            break
        if (field := prime_power(size)) and size > 2:
            patterns[f"Lempel-Golomb, q = {size}"] = lempel_golomb(*field)
            if field[1] == 1:
                patterns[f"Welch, p = {size}"] = welch(size)
    return patterns


@kernel
def best_window(pattern: Pattern, rng: Rng, tries: int, work: Array, scratch: Array, best: Array) -> int:
    """Write the best of `tries` random windows to `best`, and return its cost. `work` is [2, order]."""
    order, width, height, lowest = len(best), len(pattern.rows), pattern.height, 2**30
    rows, spare = work[0], work[1]
    for _ in range(tries):
        across = pattern.column_steps[below(rng, len(pattern.column_steps))]
        up = pattern.row_steps[below(rng, len(pattern.row_steps))]
        at, lift = below(rng, width), below(rng, height)
        left, bottom = below(rng, max(0, order - width) + 1), below(rng, max(0, order - height) + 1)
        for column in range(order):
            rows[column], spare[column] = -1, column
        for column in range(left, min(order, left + width)):
            at = (at + across) % width
            row = (pattern.rows[at] * up + lift) % height + bottom
            if pattern.rows[at] >= 0 and row < order:
                rows[column], spare[row] = row, -1
        empty = 0
        for row in range(order):
            if spare[row] >= 0:
                spare[empty] = row
                empty += 1
        shuffle(rng, spare[:empty])
        for column in range(order):
            if rows[column] < 0:
                empty -= 1
                rows[column] = spare[empty]
        cost = count_violations(rows, scratch)
        if cost < lowest:
            lowest = cost
            for column in range(order):
                best[column] = rows[column]
    return lowest
