"""Constraints grouped by variable, as the kernels of every constraint algorithm read them."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.instance import Csp
from problems.problem import Array
from problems.simd import VECTOR_BYTES, aligned_zeros


class Arcs(NamedTuple):
    """Each binary constraint, once from either end, grouped by the variable that it leaves."""

    starts: Array
    others: Array
    constraints: Array
    tables: Array
    """Where each arc's table begins in `forbidden`."""
    reverse_tables: Array
    """The same for the arc in the other direction."""
    tightness: Array
    """How many pairs each arc forbids."""
    forbidden: Array
    """uint8, flat: tables with a row per own value, and a padded column per value of the other end."""


def _grouped(keys: Array, groups: int) -> tuple[Array, Array]:
    """Where each group starts, and the order that sorts `keys` into groups."""
    starts = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=groups))))
    return starts, np.argsort(keys, kind="stable")


def table_starts(problem: BinaryCsp, width: int) -> Array:
    """[2, constraint]: where the table with a row per value of its first, and its second, variable is."""
    count, rows, _ = problem.tables.shape
    return (problem.relations + np.array([[0], [count]])) * rows * width


def arcs_of(problem: Csp, width: int) -> Arcs:
    """Tables get rows of `width` bytes. A problem that is not binary has no arcs."""
    scopes, tables, both_ways = np.zeros((0, 2), int), np.zeros((0, 1, 1), np.uint8), np.zeros((2, 0), int)
    if isinstance(problem, BinaryCsp):
        scopes, tables, both_ways = problem.scopes, problem.tables, table_starts(problem, width)
    count, rows, _ = tables.shape
    forbidden = aligned_zeros(2 * count * rows * width + VECTOR_BYTES, np.uint8)
    padded = forbidden[:-VECTOR_BYTES].reshape(2, count, rows, width)[..., :rows]
    padded[0], padded[1] = tables, tables.transpose(0, 2, 1)
    starts, order = _grouped(scopes.T.ravel(), problem.size)
    others, constraints = scopes[:, ::-1].T.ravel()[order].astype(np.int32), order % max(1, len(scopes))
    outward, inward = both_ways.ravel()[order], both_ways[::-1].ravel()[order]
    tightness = np.tile(tables.sum(axis=(1, 2), dtype=np.int32), 2)[outward // (rows * width)]
    return Arcs(starts, others, constraints, outward, inward, tightness, forbidden)


def occurrences_of(starts: Array, literals: Array, variables: int) -> tuple[Array, Array]:
    """Where each literal's list of clauses starts, and those lists."""
    occurrence_starts, order = _grouped(literals, 2 * variables)
    return occurrence_starts, np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))[order]
