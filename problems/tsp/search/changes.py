"""The edges that a search of a region changed, and how a tour that has moved on since takes them in.

A change is a list of AB-cycles. The edges of each go out and come in by turns, and its first node is stored
as `~node`.
"""

import numpy as np

from problems.kernels.jit import U, as_int, compile_for, inline, kernel
from problems.problem import Array
from problems.tsp.search.graph import Candidates, Graph, length, tour_length
from problems.tsp.search.merging import Merger
from problems.tsp.search.region import Region, unmarked
from problems.tsp.search.two_level import Levels, TwoLevelTour, place_of


def change_to(region: Region, tour: Array) -> Array:
    """What turns the region's given tour into `tour`, or nothing if that is no shorter."""
    if tour_length(region.graph, tour) >= region.length:
        return tour[:0]
    nodes, starts = Merger(region.graph, region.near).cycles_between(region.tour, tour)
    change = region.nodes[nodes]
    change[starts[:-1]] ^= -1
    return change


def take_change(
    graph: Graph, near: Candidates, tour: TwoLevelTour, change: Array, mend: bool = True
) -> tuple[int, bool]:
    """Apply as much of `change` as still fits, gains, and leaves one tour.

    Returns the gain, and whether that was all of the change. Without `mend`, the cycles that fit are taken
    together or not at all, which is several times quicker.
    """
    fitting, gain = _exchange(graph, tour, change)
    if gain or not (mend and len(fitting)):
        return gain, not len(change) or (gain > 0 and len(fitting) == len(change))
    # Changes elsewhere have made this one split the tour, or have taken its best part. So it is chosen from
    # and mended, in a region of its own nodes and their neighbours.
    nodes, starts = unmarked(fitting), np.append(np.flatnonzero(fitting < 0), len(fitting))
    region = Region(
        graph, near, tour.cut(np.append(nodes, nodes ^ 1) if graph.directed else nodes, 1 << graph.directed)
    )
    merged, gain = Merger(region.graph, region.near).take(region.tour, region.local(nodes), starts)
    return _exchange(graph, tour, change_to(region, merged))[1] if gain else 0, False


def warm_up_changes(region: Region) -> None:
    graph, tour = region.graph, TwoLevelTour(region.tour)
    tour.warm_up()
    Merger(graph, region.near).warm_up()
    row, table = np.zeros(0, np.int32), np.zeros((0, 3), np.int32)
    compile_for(_keep_fitting, graph, tour.levels, row, row, row)
    compile_for(_trace, 0, row, row, np.zeros(0, np.int64), row, row, table)


def _exchange(graph: Graph, tour: TwoLevelTour, change: Array) -> tuple[Array, int]:
    """The cycles that fit, and their gain. Unless they gain and leave one tour, nothing is done."""
    kept, places, ends, links = np.empty((4, len(change)), np.int32)
    count, gain = _keep_fitting(graph, tour.levels, change, kept, places)
    kept, places = kept[:count], places[:count]
    if gain <= 0:
        return kept, 0
    stretches = np.empty((count // 2, 3), np.int32)
    # An edge lies at the sum of its ends' places, but the one that closes the array comes first.
    edges = np.argsort((places[::2] + places[1::2]) * (abs(places[::2] - places[1::2]) == 1))
    if not _trace(tour.size, kept, places, edges, ends, links, stretches):
        return kept, 0
    tour.reorder(stretches)
    return kept, gain


@inline
def _node(entry: int) -> int:
    return max(entry, ~entry)


@inline
def _cycle_end(change: Array, start: int) -> int:
    end = start + 1
    while end < len(change) and change[U(end)] >= 0:
        end += 1
    return end


@kernel
def _keep_fitting(graph: Graph, levels: Levels, change: Array, kept: Array, places: Array) -> tuple[int, int]:
    """List the cycles whose outgoing edges the tour still has, and whose incoming ones it still lacks.

    Returns their number of nodes, and their gain.
    """
    for index in range(len(change)):  # In a loop of their own, these misses of the cache overlap.
        places[index] = place_of(levels, _node(change[index]))
    start = count = total = 0
    while start < len(change):
        nodes, fits, gain = _cycle_end(change, start) - start, True, 0
        for index in range(nodes):
            kept[U(count + index)], places[U(count + index)] = (
                change[U(start + index)],
                places[U(start + index)],
            )
        for index in range(nodes):
            one, other, outgoing = (
                U(count + index),
                U(count + (index + 1) * (index + 1 < nodes)),
                index % 2 == 0,
            )
            apart = abs(places[one] - places[other])
            fits &= (apart == 1 or apart == len(levels.slot_of) - 1) == outgoing
            gain += (1 if outgoing else -1) * length(graph, _node(kept[one]), _node(kept[other]))
        start, count, total = start + nodes, count + nodes * fits, total + gain * fits
    return count, total


@kernel
def _trace(
    size: int, change: Array, places: Array, edges: Array, ends: Array, links: Array, stretches: Array
) -> bool:
    """List the stretches between the outgoing `edges` in their new order. False if they close a subtour.

    `edges` are in the tour's order. Stretch s follows edge s, and its ends are numbered 2s and 2s + 1.
    `ends` gets the end that each entry of `change` is, and `links` the end that each is joined to.
    """
    count, start, firsts = len(edges), 0, edges
    for rank, edge in enumerate(edges):
        later = 2 * edge + ((places[2 * edge] + 1) % size == places[2 * edge + 1])
        ends[later], ends[later ^ 1] = 2 * rank, (2 * rank - 1) % (2 * count)
        firsts[rank] = places[later]
    while start < len(change):
        end = _cycle_end(change, start)
        for index in range(start + 1, end, 2):
            one, other = ends[index], ends[index + 1 if index + 1 < end else start]
            links[one], links[other] = other, one
        start = end
    entry = 0
    for row in range(count):
        if entry == 0 and row:
            return False
        first, following = firsts[entry >> 1], firsts[((entry >> 1) + 1) % count]
        stretches[row, 0] = (following - 1) % size if entry & 1 else first
        stretches[row, 1], stretches[row, 2] = (following - first) % size, 1 - 2 * (entry & 1)
        entry = as_int(links[entry ^ 1])
    return True
