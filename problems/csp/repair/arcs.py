"""A binary CSP laid out for the repair methods."""

from typing import NamedTuple

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.repair.method import Violated, enlist, note_start, reset
from problems.csp.search.network import grouped
from problems.jit import inline
from problems.problem import Array
from problems.rng import Rng, below
from problems.simd import VECTOR_BYTES, aligned_zeros, padded

U = np.uint32
OTHER, OUTWARD, INWARD, CONSTRAINT = range(4)


class Arcs(NamedTuple):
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


def arcs_of(problem: BinaryCsp) -> tuple[Arcs, int]:
    """Also the unary violations that every value which is not barred adds up to."""
    (count, rows, _), constraints = problem.tables.shape, len(problem.scopes)
    rows = max(rows, int(problem.sizes.max()))
    width = padded(rows, np.int16)
    forbidden = aligned_zeros(2 * count * rows * width + VECTOR_BYTES, np.uint8)
    tables, side = forbidden[:-VECTOR_BYTES].reshape(2, count, rows, width), problem.tables.shape[1]
    tables[0, :, :side, :side], tables[1, :, :side, :side] = problem.tables, problem.tables.transpose(0, 2, 1)
    along, against = ((problem.relations.astype(np.int64) + turn * count) * rows * width for turn in (0, 1))
    starts, order = grouped(problem.scopes.T.ravel(), problem.size)
    columns = (problem.scopes[:, ::-1].T.ravel(), np.append(along, against), np.append(against, along))
    arcs = np.column_stack((*columns, np.tile(np.arange(constraints), 2)))[order].astype(U)
    unary = np.full((problem.size, width + VECTOR_BYTES), np.iinfo(np.int32).max, np.int32)
    inside = np.arange(problem.unary.shape[1]) < problem.sizes[:, None]
    np.copyto(unary[:, : inside.shape[1]], problem.unary, where=inside)
    least = unary.min(axis=1, keepdims=True)
    scopes = np.column_stack((problem.scopes, along, against)).astype(U)
    return Arcs(starts.astype(U), arcs, forbidden, width, scopes, (unary > least).astype(np.uint8)), int(
        least.sum()
    )


@inline
def take_values(net: Arcs, given: Array, values: Array, violated: Violated, rng: Rng) -> None:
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
