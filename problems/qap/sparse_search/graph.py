"""A sparse QAP as kernels see it: each facility's flows, and a way to look up any distance."""

from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import U, inline
from problems.metrics import EARTH_RADIUS
from problems.preparation import shared
from problems.problem import Array
from problems.qap.instance import Qap
from problems.qap.sparse import METRICS, PointDistances, as_csr, is_sparse, narrowed

EUCLIDEAN, MANHATTAN, HAVERSINE, DENSE, SPARSE = range(5)
_NEAR, _ROWS_AT_ONCE = 8, 256


class Flows(NamedTuple):
    starts: Array
    neighbours: Array
    out: Array
    into: Array
    """By arc. Where the distances are symmetric, this is added to `out` and is then 0."""
    loops: Array
    linear: Array
    """[facility, location], or empty."""
    pinned: Array
    barred_starts: Array
    barred: Array


class Distances(NamedTuple):
    form: int
    table: Array
    """The distances if DENSE, or else the points."""
    starts: Array
    columns: Array
    entries: Array
    near_starts: Array
    near: Array
    """For each location, those where a neighbour of its facility would cost least."""


@shared
def sides_of(qap: Qap) -> tuple[Any, Any]:
    """The matrices in the forms of a large QAP, whatever its size."""
    if qap.large:
        return qap.a, qap.b
    mostly_zero = 5 * np.count_nonzero(qap.b) < qap.b.size
    return as_csr(qap.a), as_csr(qap.b) if mostly_zero else narrowed(qap.b, qap.b.dtype.type)


@shared
def graph_of(qap: Qap) -> tuple[Flows, Distances]:
    a, b = sides_of(qap)
    a = a.astype(np.float64)
    distances = _distances(b, -1 if a.sum() < 0 else 1)
    joined = as_csr(abs(a) + abs(a.T))
    joined.setdiag(0)
    arcs = as_csr(joined).tocoo()
    out, into = (
        a[ends] if arcs.nnz else np.zeros(0) for ends in ((arcs.row, arcs.col), (arcs.col, arcs.row))
    )
    if _is_symmetric(b):
        out, into = out + into, np.zeros_like(into)
    every = np.arange(qap.size + 1)
    flows = Flows(
        np.searchsorted(arcs.row, every),
        arcs.col.astype(np.int32),
        out,
        into,
        a.diagonal(),
        np.zeros((0, 0)) if qap.linear is None else np.ascontiguousarray(qap.linear, np.float64),
        np.isin(every, qap.pins[:, 0]),
        np.searchsorted(qap.forbidden[:, 0], every),
        qap.forbidden[:, 1].astype(np.int32),
    )
    return flows, distances


def _is_symmetric(b: Any) -> bool:
    if isinstance(b, PointDistances):
        return True
    return not (b != b.T).nnz if is_sparse(b) else np.array_equal(b, b.T)


def _distances(b: Any, sign: int) -> Distances:
    size, none = b.shape[0], (np.zeros(1, np.int64), np.zeros(0, np.int32), np.zeros(0))
    if is_sparse(b):
        rows, good = b.astype(np.float64), as_csr(b * (b.sign() == -sign))
        parts = rows.indptr.astype(np.int64), rows.indices.astype(np.int32), rows.data
        return Distances(
            SPARSE, np.zeros((0, 0)), *parts, good.indptr.astype(np.int64), good.indices.astype(np.int32)
        )
    count, every = min(size, _NEAR + 1), np.arange(size)
    if isinstance(b, PointDistances):
        form, table = METRICS.index(b.metric), _in_space(b)
        from scipy.spatial import KDTree

        near = KDTree(table).query(table if sign > 0 else 2 * table.mean(axis=0) - table, count)[1]
    else:
        form, table = DENSE, np.require(b, np.int32 if b.dtype == np.int32 else np.float64, ["C", "W"])
        blocks = np.array_split(table, 1 + size // _ROWS_AT_ONCE)
        near = np.concatenate([np.argpartition(sign * rows, count - 1)[:, :count] for rows in blocks])
    return Distances(form, table, *none, np.append(every, size) * count, near.astype(np.int32).ravel())


def _in_space(b: PointDistances) -> Array:
    """Three coordinates each. On the earth, they are those of a ball of diameter 1."""
    if b.metric == "haversine":
        north, east = np.radians(b.points.T)
        return (
            np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)]) / 2
        )
    return np.ascontiguousarray(np.pad(b.points.astype(np.float64), ((0, 0), (0, 3 - b.points.shape[1]))))


@inline
def distance(distances: Distances, start: int, goal: int) -> float:
    table, one, other = distances.table, U(start), U(goal)
    if distances.form == DENSE:
        return np.float64(table[one, other])
    if distances.form == SPARSE:
        at, count = distances.starts[one], distances.starts[U(start + 1)] - distances.starts[one]
        if count == 0:
            return 0.0
        while count > 1:  # Bisection without a branch to mispredict.
            half = count >> 1
            at, count = at + half * (distances.columns[U(at + half)] <= goal), count - half
        return distances.entries[U(at)] * (distances.columns[U(at)] == goal)
    x = table[one, 0] - table[other, 0]
    y = table[one, 1] - table[other, 1]
    z = table[one, 2] - table[other, 2]
    if distances.form == MANHATTAN:
        return np.float64(abs(x) + abs(y) + abs(z))
    straight = np.sqrt(np.float64(x * x + y * y + z * z))
    return straight if distances.form == EUCLIDEAN else 2 * EARTH_RADIUS * np.arcsin(min(1.0, straight))


@inline
def arc_cost(flows: Flows, distances: Distances, arc: int, here: int, there: int) -> float:
    cost = flows.out[U(arc)] * distance(distances, here, there)
    return cost + flows.into[U(arc)] * distance(distances, there, here) if flows.into[U(arc)] else cost


@inline
def own_cost(flows: Flows, distances: Distances, facility: int, location: int) -> float:
    cost = flows.linear[U(facility), U(location)] if len(flows.linear) else 0.0
    loop = flows.loops[U(facility)]
    return cost + loop * distance(distances, location, location) if loop else cost
