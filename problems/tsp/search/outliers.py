"""Distances such as 1e20, which people write for a road that should not be used."""

import bisect

import numpy as np

from problems.problem import Array

_KEPT_BITS = 24
"""Of a usual edge's length."""
_CAP = 4
"""An edge that is this many times a tour made of bottlenecks is worth any detour."""


def without_outliers(matrix: Array, bits: int) -> Array:
    """`matrix` itself if `bits` binary digits are enough for its lengths.

    Otherwise a copy, in which the huge distances keep their order and no longer round the others away.
    """
    longest = float(matrix.max(where=matrix < np.inf, initial=0))
    least = max(float(matrix.min(where=matrix > 0, initial=np.inf)), -float(matrix.min()))
    cap = _CAP * len(matrix)
    most = max(2 * cap, 2 ** (bits - _KEPT_BITS))
    if longest <= most * least or longest <= most * (usual := _bottleneck(matrix, least, longest)):
        return matrix
    return np.where(matrix > cap * usual, usual * (cap + (most - cap) * (matrix / longest)), matrix)


def _bottleneck(matrix: Array, least: float, longest: float) -> float:
    """Within a factor of two, the length of edge that it takes to get from every city to every other."""
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import connected_components

    def connects(limit: float) -> bool:
        return bool(connected_components(csr_array(matrix <= limit), connection="strong")[0] == 1)

    limits = np.exp2(np.arange(np.log2(least), np.log2(longest) + 1))
    return float(limits[min(len(limits) - 1, bisect.bisect_left(limits, True, key=connects))])
