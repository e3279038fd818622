"""A first colouring of a graph, and a number of colours that no colouring can go below."""

import heapq

import numpy as np

from problems.csp.graph import Graph
from problems.kernels.jit import as_int, setup_kernel
from problems.problem import Array

_BITS = 20
"""A vertex, a degree and a saturation each fit in so many, and together make one key."""
_CLIQUE_WORK = 30_000_000


def colouring_and_bound(graph: Graph) -> tuple[Array, int]:
    arcs = np.concatenate([graph.edges, graph.edges[:, ::-1]])
    degrees = np.bincount(arcs[:, 0], minlength=graph.size)
    starts = np.concatenate([[0], np.cumsum(degrees)])
    neighbours = arcs[np.lexsort((-degrees[arcs[:, 1]], arcs[:, 0])), 1].astype(np.int64)
    colours = np.full(graph.size, -1)
    _dsatur(starts, neighbours, colours, np.zeros(len(arcs) + graph.size, np.bool_), np.zeros_like(degrees))
    clique = _clique(starts, neighbours, np.argsort(-degrees, kind="stable"), np.zeros_like(degrees))
    # DSATUR takes a third colour only where there is an odd cycle.
    return colours, max(clique, min(3, int(colours.max()) + 1))


@setup_kernel
def _dsatur(starts: Array, neighbours: Array, colours: Array, seen: Array, saturation: Array) -> None:
    """Brelaz's rule: next comes the vertex whose neighbours have the most colours, then the most neighbours.

    A vertex notes only the colours up to its degree, and counts each higher one as new.
    """
    heap = [as_int(1)]  # It comes last.
    for vertex in range(len(colours)):
        heapq.heappush(heap, -((starts[vertex + 1] - starts[vertex]) << _BITS | vertex))
    while heap[0] <= 0:
        vertex, colour = -heapq.heappop(heap) & ((1 << _BITS) - 1), 0
        if colours[vertex] >= 0:
            continue
        while seen[starts[vertex] + vertex + colour]:
            colour += 1
        colours[vertex] = colour
        for other in neighbours[starts[vertex] : starts[vertex + 1]]:
            degree, at = starts[other + 1] - starts[other], starts[other] + other + colour
            if colours[other] < 0 and (colour > degree or not seen[at]):
                if colour <= degree:
                    seen[at] = True
                saturation[other] += 1
                heapq.heappush(heap, -((saturation[other] << _BITS | degree) << _BITS | other))


@setup_kernel
def _clique(starts: Array, neighbours: Array, order: Array, joined: Array) -> int:
    """The size of the largest that grows greedily from one vertex. `joined` counts neighbours within it."""
    largest, work = 1, 0
    for seed in order:
        around = neighbours[starts[seed] : starts[seed + 1]]
        if len(around) < largest or work > _CLIQUE_WORK:
            break
        size = 1
        for vertex in around:
            joined[vertex] = 1
        for vertex in around:
            if joined[vertex] == size:
                size += 1
                work += starts[vertex + 1] - starts[vertex]
                for other in neighbours[starts[vertex] : starts[vertex + 1]]:
                    joined[other] += 1
        largest = max(largest, size)
    return largest
