"""Constraints grouped by variable, as the kernels of every constraint algorithm read them."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.instance import Csp
from problems.kernels.jit import U
from problems.kernels.simd import VECTOR_BYTES, aligned_zeros
from problems.kernels.struct import Struct
from problems.preparation import shared
from problems.problem import Array


class Arc(Struct):
    """A binary constraint, seen from one of its variables."""

    other: np.uint32
    table: np.uint32
    """Where its table begins in `forbidden`, with a row for each value of this variable."""
    reverse_table: np.uint32
    """The same, with a row for each value of the other."""
    constraint: np.uint32


class Arcs(NamedTuple):
    starts: Array
    """Where each variable's arcs begin."""
    arcs: Array
    forbidden: Array
    """uint8: the tables, flat."""
    width: int
    """The bytes in a table's row."""


def _grouped(keys: Array, groups: int) -> tuple[Array, Array]:
    """Where each group starts, and the order that sorts `keys` into groups."""
    starts = np.concatenate(([0], np.cumsum(np.bincount(keys, minlength=groups))))
    return starts, np.argsort(keys, kind="stable")


def table_starts(problem: BinaryCsp, width: int) -> Array:
    """[2, constraint]: where the table with a row per value of its first, and its second, variable is."""
    count, rows, _ = problem.tables.shape
    return (problem.relations + np.array([[0], [count]])) * rows * width


@shared
def arcs_of(problem: Csp, width: int) -> Arcs:
    """A problem that is not binary has none."""
    scopes, tables, both_ways = np.zeros((0, 2), int), np.zeros((0, 1, 1), np.uint8), np.zeros((2, 0), int)
    if isinstance(problem, BinaryCsp):
        scopes, tables, both_ways = problem.scopes, problem.tables, table_starts(problem, width)
    count, rows, _ = tables.shape
    forbidden = aligned_zeros(2 * count * rows * width + VECTOR_BYTES, np.uint8)
    padded = forbidden[:-VECTOR_BYTES].reshape(2, count, rows, width)[..., :rows]
    padded[0], padded[1] = tables, tables.transpose(0, 2, 1)
    starts, order = _grouped(scopes.T.ravel(), problem.size)
    arcs = Arc.array(len(order))
    arcs["other"], arcs["constraint"] = scopes[:, ::-1].T.ravel()[order], order % max(1, len(scopes))
    arcs["table"], arcs["reverse_table"] = both_ways.ravel()[order], both_ways[::-1].ravel()[order]
    return Arcs(starts.astype(U), arcs, forbidden, width)


@shared
def occurrences_of(starts: Array, literals: Array, variables: int) -> tuple[Array, Array]:
    """Where each literal's list of clauses starts, and those lists."""
    occurrence_starts, order = _grouped(literals, 2 * variables)
    return occurrence_starts, np.repeat(np.arange(len(starts) - 1, dtype=np.int32), np.diff(starts))[order]
