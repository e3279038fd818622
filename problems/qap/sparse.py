"""The matrices of a QAP that is too large to hold as two dense arrays.

One is SciPy's `csr_array`. The other is one too, or an array, or `PointDistances`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from problems.errors import InputError
from problems.metrics import distances
from problems.problem import Array, Arrays
from problems.tables.matrix import MAX_DENSE_ROWS

MAX_ENTRIES = 2_000_000
METRICS = ("euclidean", "manhattan", "haversine")


@dataclass(frozen=True)
class PointDistances:
    """Stands for the matrix of the distances between points, and is indexed by rows and columns as it is."""

    points: Array
    metric: str

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.points), len(self.points)

    def __getitem__(self, pairs: Any) -> Array:
        one, other = (self.points[ends] for ends in pairs)
        manhattan = self.metric == "manhattan"
        return np.abs(one - other).sum(axis=-1) if manhattan else distances(self.metric, one, other)

    def toarray(self) -> Array:
        every = np.arange(len(self.points))
        return self[every[:, None], every]


def is_sparse(matrix: Any) -> bool:
    return hasattr(matrix, "nnz")


def as_csr(matrix: Any) -> Any:
    from scipy.sparse import csr_array

    rows = csr_array(matrix, copy=True)
    rows.sum_duplicates()
    rows.eliminate_zeros()
    return rows


def compacted(a: Any, b: Any) -> tuple[Any, Any]:
    """Each matrix that has few entries becomes sparse. The flows must, unless the two can change roles."""
    a, b = (
        side
        if isinstance(side, PointDistances)
        else as_csr(side)
        if (side.nnz if is_sparse(side) else np.count_nonzero(side)) <= MAX_ENTRIES
        else side.toarray()
        if is_sparse(side)
        else side
        for side in (a, b)
    )
    if not (is_sparse(a) or (is_sparse(b) and a.shape == b.shape)):
        raise InputError(
            f"a QAP with more than {MAX_DENSE_ROWS:,} locations must have sparse flows: "
            f"at most {MAX_ENTRIES:,} that are not 0"
        )
    return a, b


def numbers_of(matrix: Any) -> Array:
    """An array whose entries are whole if the matrix's are, and whose largest bounds the matrix's."""
    if not isinstance(matrix, PointDistances):
        return matrix.data if is_sparse(matrix) else matrix
    if matrix.metric == "manhattan":
        return np.append(matrix.points, np.ptp(matrix.points, axis=0).sum())
    return np.array([0.5, 20_100 if matrix.metric == "haversine" else np.ptp(matrix.points, axis=0).sum()])


def largest(matrix: Any) -> float:
    numbers = numbers_of(matrix)
    return max(float(numbers.max(initial=0)), -float(numbers.min(initial=0)))


def narrowed(matrix: Any, dtype: type) -> Any:
    """With whole numbers as `dtype` has them, but a dense matrix in 32 bits where that loses nothing."""
    if isinstance(matrix, PointDistances):
        return PointDistances(matrix.points.astype(dtype), matrix.metric)
    small = not is_sparse(matrix) and dtype is np.int64 and largest(matrix) < 2**31
    return matrix.astype(np.int32 if small else dtype)


def sparse_cost(a: Any, b: Any, items: Array) -> Any:
    if not is_sparse(a):
        return sparse_cost(b, a, np.argsort(items))
    arcs = a.tocoo()
    return (arcs.data * (b[items[arcs.row], items[arcs.col]] if a.nnz else 0)).sum()


def stored(name: str, matrix: Any) -> Arrays:
    if isinstance(matrix, PointDistances):
        return {f"{name}_points": matrix.points, f"{name}_metric": np.array(METRICS.index(matrix.metric))}
    if not is_sparse(matrix):
        return {name: matrix}
    parts = {"starts": matrix.indptr.astype(np.int64), "columns": matrix.indices.astype(np.int32)}
    return {f"{name}_{key}": part for key, part in (parts | {"entries": matrix.data}).items()}


def restored(name: str, arrays: Arrays) -> Any:
    if name in arrays:
        return arrays[name]
    if f"{name}_points" in arrays:
        return PointDistances(arrays[f"{name}_points"], METRICS[int(arrays[f"{name}_metric"])])
    from scipy.sparse import csr_array

    entries, columns, starts = (arrays[f"{name}_{key}"] for key in ("entries", "columns", "starts"))
    return csr_array((entries, columns, starts), (len(starts) - 1,) * 2)
