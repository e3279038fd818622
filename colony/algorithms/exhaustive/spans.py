"""Finished units as spans: rows of the first unit, the unit after the last, and the nodes that they took."""

from collections.abc import Iterator

import numpy as np

from problems.problem import Array

_MOST_SINGLES = 2048


def no_spans() -> Array:
    return np.zeros((0, 3), np.int64)


def compacted(spans: Array) -> Array:
    """Sorted, with neighbours joined. Evenly spaced units stay alone, so that they can be searched again."""
    if not len(spans):
        return spans
    spans = spans[np.lexsort((-spans[:, 1], spans[:, 0]))]
    reached = np.maximum.accumulate(spans[:, 1])
    first, end, nodes = spans[np.r_[True, reached[1:] > reached[:-1]]].T
    spacing = 1 << (int((end - first).sum() - 1) // _MOST_SINGLES).bit_length()
    starts = np.flatnonzero(np.r_[True, (first[1:] != end[:-1]) | (first[1:] % spacing < 2)])
    return np.c_[first[starts], end[np.r_[starts[1:], len(end)] - 1], np.add.reduceat(nodes, starts)]


def gaps(spans: Array, units: range) -> Iterator[range]:
    """The stretches of `units` that no span covers. The spans are compacted, and may overlap."""
    at = units.start
    for first, end in [*spans[:, :2].tolist(), (units.stop, units.stop)]:
        if at < (stop := min(first, units.stop)):
            yield range(at, stop)
        at = max(at, end)


def disagreement(ours: Array, theirs: Array) -> range | None:
    """A span that both hold with different counts of nodes."""
    counts = {(first, end): nodes for first, end, nodes in ours.tolist()}
    differing = (range(*span) for *span, nodes in theirs.tolist() if counts.get(tuple(span), nodes) != nodes)
    return next(differing, None)
