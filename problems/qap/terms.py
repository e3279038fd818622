"""A QAP rearranged for kernels, and its cost there.

The cost is `linear` plus, over the pairs of places i < j, one or two terms `left[j, i] * right[p[j], p[i]]`.
One term is enough when either matrix is symmetric: the other is added to its transpose.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from problems.kernels.jit import inline, summing_kernel
from problems.kernels.simd import aligned_zeros, padded
from problems.preparation import shared
from problems.problem import Array
from problems.qap.instance import Qap


class Terms(NamedTuple):
    left: Array
    """[term, place, place], without the diagonal. Rows are padded to whole vectors."""
    right: Array
    """[term, item, item]"""
    linear: Array
    """[item, place]: the linear term and the product of the diagonals, padded both ways."""
    zero: Array
    """One zero of the type that costs are summed in."""


@shared
def terms_of(qap: Qap) -> Terms:
    a, b = (matrix - np.diag(np.diag(matrix)) for matrix in (qap.a, qap.b))
    linear = np.outer(np.diag(qap.b), np.diag(qap.a)) + (0 if qap.linear is None else qap.linear.T)
    left: list[Array]
    right: list[Array]
    if np.array_equal(a, a.T):
        left, right = [a], [b + b.T]
    elif np.array_equal(b, b.T):
        left, right = [a + a.T], [b]
    else:
        left, right = [a.T, a], [b.T, b]
    dtype = _element_type(qap, np.array(left), np.array(right), linear)
    zero = np.zeros(1, np.float64 if dtype is np.float64 else np.int64)
    square = _pad_rows(_pad_rows(linear.T, dtype).T, dtype)
    return Terms(_pad_rows(np.array(left), dtype), _pad_rows(np.array(right), dtype), square, zero)


def _pad_rows(matrix: Array, dtype: DTypeLike) -> Array:
    rows = aligned_zeros((*matrix.shape[:-1], padded(matrix.shape[-1], dtype)), dtype)
    rows[..., : matrix.shape[-1]] = matrix
    return rows


def _element_type(qap: Qap, left: Array, right: Array, linear: Array) -> type:
    """The fastest type that is exact. Integers may wrap on the way, if every swap's delta fits."""
    if not qap.integral:
        return np.float64
    # Cauchy-Schwarz bounds what one item can cost in one place, and a swap moves two.
    norms = (np.linalg.norm(side.astype(np.float64), axis=1).max(axis=1) for side in (left, right))
    placement = np.dot(*norms) + np.abs(linear).max()
    signed = qap.a.min() < 0 or qap.b.min() < 0 or linear.min() < 0
    entry = max(np.abs(side.astype(np.float64)).max() for side in (qap.a, qap.b))
    if (4 if signed else 2) * placement < 2**31 - 2**10 and entry < 2**30:
        return np.int32
    return np.float64 if max(qap.cost_bound, placement, entry) < 2**49 else np.int64


@inline
def qap_cost(terms: Terms, items: Array) -> Any:
    cost, size = terms.zero[0], np.uint64(len(items))
    for term in range(len(terms.left)):
        for place in range(size):
            left, right = terms.left[term, place], terms.right[term, np.uint32(items[place])]
            for other in range(place):
                cost += left[other] * right[np.uint32(items[other])]
    for place in range(size):
        cost += terms.linear[np.uint32(items[place]), place]
    return cost


@summing_kernel
def qap_costs(terms: Terms, permutations: Array, out: Array) -> None:
    for row in range(len(permutations)):
        out[row] = qap_cost(terms, permutations[row])


costs = qap_costs
"""The method that `compiled_costs` calls on `Terms`."""
