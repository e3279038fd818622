"""Splits the edges in which two tours differ into AB-cycles, whose edges alternate between the tours."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below, random_bits
from problems.problem import Array


class Cycles(NamedTuple):
    nodes: Array
    """Cycle c is `nodes[starts[c]:starts[c + 1]]`. Its first edge is A's."""
    starts: Array
    differing: Array
    unused: Array
    """[node, tour, 2]: the neighbours that only this tour has and no cycle has taken, or -1."""
    path: Array
    seen: Array
    """[node, parity]: where on the path a node is, or -1."""


def new_cycles(size: int) -> Cycles:
    nodes, path = np.zeros((2, 2 * size + 2), np.int32)
    starts, differing = np.zeros((2, size + 1), np.int32)
    return Cycles(
        nodes, starts, differing, np.zeros((size, 2, 2), np.int32), path, np.full((size, 2), -1, np.int32)
    )


@inline
def _take(unused: Array, node: int, tour: int, other: int) -> None:
    if unused[U(node), tour, 0] == other:
        unused[U(node), tour, 0] = unused[U(node), tour, 1]
    unused[U(node), tour, 1] = -1


@subroutine
def find_cycles(a: Array, b: Array, cycles: Cycles, rng: Rng, most: int) -> int:
    """Find up to `most` cycles by a random walk, and count them. `a` and `b` hold each node's neighbours."""
    unused, path, seen, waiting = cycles.unused, cycles.path, cycles.seen, 0
    for node in range(np.uint64(len(a))):
        cycles.differing[U(waiting)] = node
        waiting += (a[node, 0] + a[node, 1] != b[node, 0] + b[node, 1]) | (
            (a[node, 0] != b[node, 0]) & (a[node, 0] != b[node, 1])
        )
    for node in cycles.differing[:waiting]:
        for tour, (own, other) in enumerate(((a, b), (b, a))):
            first, second = own[U(node), 0], own[U(node), 1]
            first = first if (first != other[U(node), 0]) & (first != other[U(node), 1]) else -1
            second = second if (second != other[U(node), 0]) & (second != other[U(node), 1]) else -1
            unused[U(node), tour, 0], unused[U(node), tour, 1] = max(first, second), min(first, second)
    count = top = 0
    while count < most and waiting:
        if top == 0:
            pick = below(rng, waiting)
            path[0] = cycles.differing[pick]
            if unused[path[0], 0, 0] < 0:
                waiting -= 1
                cycles.differing[pick] = cycles.differing[waiting]
                continue
            seen[path[0], 0] = 0
        node, tour = path[top], top & 1
        other = unused[U(node), tour, U(random_bits(rng) & np.uint64(unused[U(node), tour, 1] >= 0))]
        _take(unused, node, tour, other)
        _take(unused, other, tour, node)
        top += 1
        path[top], start = other, as_int(seen[U(other), top & 1])
        if start < 0:
            seen[U(other), top & 1] = top
            continue
        at = cycles.starts[count]
        for index in range(start + (start & 1), top + (start & 1)):
            cycles.nodes[at] = path[index]
            at += 1
        for index in range(start + (start > 0), top):
            seen[U(path[index]), index & 1] = -1
        count, top = count + 1, start
        cycles.starts[count] = at
    for index in range(top + 1):
        seen[path[index], index & 1] = -1
    return count
