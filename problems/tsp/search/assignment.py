"""Reduced lengths for an asymmetric instance.

Taking a constant from all edges out of a city, or into it, changes every tour alike. With the duals of
the assignment problem as those constants, the edges of good tours are the short ones.
"""

import numpy as np

from problems.problem import Array

MOST_CITIES = 2000


def reduce_lengths(matrix: Array) -> tuple[Array, int, Array]:
    """The reduced matrix, what every tour loses by it, and each city's successor in the best assignment."""
    from scipy.optimize import linear_sum_assignment

    cities, lengths = np.arange(len(matrix)), matrix.astype(np.float64)
    np.fill_diagonal(lengths, np.inf)
    successors = linear_sum_assignment(lengths)[1]
    # The duals are shortest paths, where an arc is a city's change from its successor to another.
    changes = matrix - matrix[cities, successors][:, None]
    changes[cities, cities] = 2**61
    arriving, stale = np.zeros(len(matrix), np.int64), cities
    for _ in cities:
        lowered = np.minimum(arriving, (changes[stale] + arriving[successors[stale]][:, None]).min(axis=0))
        stale, arriving = np.flatnonzero((lowered < arriving)[successors]), lowered
        if not len(stale):
            break
    leaving = matrix[cities, successors] - arriving[successors]
    reduced = matrix - leaving[:, None] - arriving
    np.fill_diagonal(reduced, 0)
    return reduced, int(leaving.sum() + arriving.sum()), successors
