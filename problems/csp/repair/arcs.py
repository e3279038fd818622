"""A binary CSP packed for the repair methods: all that a move reads of an arc is in one row."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.layout import arcs_of, table_starts
from problems.csp.repair.method import Violated, enlist, note_start, reset
from problems.jit import U, inline
from problems.problem import Array
from problems.rng import Rng, below
from problems.simd import VECTOR_BYTES, padded

OTHER, OUTWARD, INWARD, CONSTRAINT = range(4)


class PackedArcs(NamedTuple):
    starts: Array
    """Where each variable's arcs begin."""
    arcs: Array
    """[arc, 4]: the other variable; the tables by own value and by the other's; the constraint."""
    forbidden: Array
    """The tables, flat, with rows of `width` bytes."""
    width: int
    scopes: Array
    """[constraint, 4]: its two variables, and the table with a row per value of each."""
    barred: Array
    """[variable, width]: 1 for padding, and for values that violate more unary constraints than need be."""


def pack_arcs(problem: BinaryCsp) -> tuple[PackedArcs, int]:
    """Also the unary violations that every value which is not barred adds up to."""
    width = padded(int(problem.sizes.max()), np.int16)
    arcs = arcs_of(problem, width)
    rows = np.column_stack((arcs.others, arcs.tables, arcs.reverse_tables, arcs.constraints)).astype(U)
    unary = np.full((problem.size, width + VECTOR_BYTES), np.iinfo(np.int32).max, np.int32)
    inside = np.arange(problem.unary.shape[1]) < problem.sizes[:, None]
    np.copyto(unary[:, : inside.shape[1]], problem.unary, where=inside)
    least = unary.min(axis=1, keepdims=True)
    scopes = np.column_stack((problem.scopes, *table_starts(problem, width))).astype(U)
    barred = (unary > least).astype(np.uint8)
    return PackedArcs(arcs.starts.astype(U), rows, arcs.forbidden, width, scopes, barred), int(least.sum())


@inline
def take_values(net: PackedArcs, given: Array, values: Array, violated: Violated, rng: Rng) -> None:
    """Copy an assignment, replacing barred values, and list what it violates."""
    for variable in range(len(values)):
        value = given[variable]
        while net.barred[variable, value]:
            value = below(rng, net.width)
        values[variable] = value
    reset(violated)
    for constraint in range(len(net.scopes)):
        first, second, table, _ = net.scopes[constraint]
        if net.forbidden[table + values[first] * net.width + values[second]]:
            enlist(violated, constraint)
    note_start(violated)
