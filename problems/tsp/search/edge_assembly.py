"""Edge-assembly crossover (Nagata and Kobayashi): a tour takes in AB-cycles of a mate's edges.

That may split it into subtours, which the cheapest exchanges of two edges join again. Trials work on
the parent's own links and are taken back, so that each costs what it changes and not O(n).
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.struct import Struct
from problems.problem import Array
from problems.tsp.search.ab_cycles import Cycles
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, is_fixed, length


class Counters(Struct):
    edges: int
    stamp: int


class Parent(NamedTuple):
    order: Array
    places: Array
    links: Array
    """[node, 2]: the node before and the node after; during a trial, its neighbours in any order."""


class Trial(NamedTuple):
    edges: Array
    """[change, 2]: edges taken out and put in, by turns."""
    cuts: Array
    """The places at which the parent's segments start, in ascending order."""
    subtours: Array
    """The subtour of each segment."""
    sizes: Array
    """The nodes in each subtour; 0 once it is joined to another."""
    members: Array
    marks: Array
    counters: Counters


def new_trial(size: int) -> Trial:
    cuts, subtours, sizes, members = np.zeros((4, size + 2), np.int32)
    edges, marks = np.zeros((6 * size + 8, 2), np.int32), np.zeros(size, np.int64)
    return Trial(edges, cuts, subtours, sizes, members, marks, Counters.zeros())


@inline
def edges_changed(trial: Trial) -> int:
    return trial.counters.edges


@inline
def new_stamp(trial: Trial) -> int:
    """A value that no node is marked with."""
    trial.counters.stamp += 1
    return trial.counters.stamp


@inline
def _note(trial: Trial, a: int, b: int) -> None:
    trial.edges[trial.counters.edges, 0], trial.edges[trial.counters.edges, 1] = a, b
    trial.counters.edges += 1


@inline
def _relink(links: Array, node: int, old: int, new: int) -> None:
    links[U(node), U(links[U(node), 0] != old)] = new


@inline
def _segment_of(trial: Trial, count: int, place: int) -> int:
    """The last segment wraps round the end of the array."""
    first, span = 0, count
    while span > 1:
        first += (span >> 1) * (trial.cuts[U(first + (span >> 1))] <= place)
        span -= span >> 1
    return first if trial.cuts[0] <= place else count - 1


@inline
def _shell_sort(values: Array) -> None:
    gap = len(values) // 3 + 1
    while True:
        for index in range(gap, len(values)):
            value = values[index]
            while index >= gap and values[U(index - gap)] > value:
                values[U(index)] = values[U(index - gap)]
                index -= gap
            values[U(index)] = value
        if gap == 1:
            return
        gap = gap // 3 + 1


@inline
def _label_subtours(parent: Parent, trial: Trial, count: int) -> int:
    order, links, cuts, size, subtours = parent.order, parent.links, trial.cuts, len(parent.order), 0
    for segment in range(count):
        trial.subtours[segment] = -1
    for first in range(count):
        if trial.subtours[first] >= 0:
            continue
        segment, entry = first, order[cuts[first]]
        came_from, nodes = links[entry, 0], 0
        while trial.subtours[segment] < 0:
            trial.subtours[segment] = subtours
            low, high = cuts[segment], (cuts[segment + 1] if segment + 1 < count else cuts[0] + size) - 1
            nodes += high - low + 1
            # A place past the end, less the size, is a negative index only if it was not past the end.
            leave, inner = (high - size, high - size - 1) if order[low] == entry else (low, low + 1 - size)
            node = order[leave]
            inner_node = came_from if low == high else order[inner]
            came_from, entry = node, links[U(node), 0] ^ links[U(node), 1] ^ inner_node
            segment = _segment_of(trial, count, parent.places[U(entry)])
        trial.sizes[subtours] = nodes
        subtours += 1
    return subtours


@inline
def _join_smallest(
    graph: Graph, near: Candidates, parent: Parent, trial: Trial, count: int, labels: int
) -> int:
    """Join the smallest subtour to another. Returns what that adds, or NO_EDGE if no candidate can."""
    links, members, smallest = parent.links, trial.members, 0
    for label in range(labels):
        if trial.sizes[label] and (not trial.sizes[smallest] or trial.sizes[label] < trial.sizes[smallest]):
            smallest = label
    segment, size = 0, trial.sizes[smallest]
    while trial.subtours[segment] != smallest:
        segment += 1
    stamp, node = new_stamp(trial), as_int(parent.order[trial.cuts[segment]])
    before = as_int(links[node, 0])
    for index in range(np.uint64(size)):
        members[index], trial.marks[U(node)] = node, stamp
        before, node = node, links[U(node), 0] ^ links[U(node), 1] ^ before
    best, chosen = NO_EDGE, (0, 0, 0, 0)
    for index in range(np.uint64(size)):
        a = as_int(members[index])
        for rank in range(np.uint64(near.nodes.shape[1])):
            c = as_int(near.nodes[U(a), rank])
            if trial.marks[U(c)] == stamp:
                continue
            for b in (as_int(links[U(a), 0]), as_int(links[U(a), 1])):
                if is_fixed(graph, a, b):
                    continue
                half = near.lengths[U(a), rank] - length(graph, a, b)
                for d in (as_int(links[U(c), 0]), as_int(links[U(c), 1])):
                    added = half + length(graph, b, d) - length(graph, c, d)
                    if added < best and not is_fixed(graph, c, d):
                        best, chosen = added, (a, b, c, d)
    if best < NO_EDGE:
        a, b, c, d = chosen
        for node, old, new in ((a, b, c), (c, d, a), (b, a, d), (d, c, b)):
            _relink(links, node, old, new)
        for first, second in ((a, b), (a, c), (c, d), (b, d)):
            _note(trial, first, second)
        target = trial.subtours[_segment_of(trial, count, parent.places[c])]
        trial.sizes[target], trial.sizes[smallest] = trial.sizes[target] + size, 0
        for segment in range(count):
            trial.subtours[segment] = (
                target if trial.subtours[segment] == smallest else trial.subtours[segment]
            )
    return best


@inline
def change_of(graph: Graph, cycles: Cycles, chosen: Array) -> int:
    """What the `chosen` cycles add to the length, before any subtours are mended."""
    change = 0
    for cycle in chosen:
        nodes = cycles.nodes[cycles.starts[cycle] : cycles.starts[cycle + 1]]
        for index in range(0, len(nodes), 2):
            change += length(graph, nodes[index - 1], nodes[index]) - length(
                graph, nodes[index], nodes[index + 1]
            )
    return change


@subroutine
def apply_cycles(
    graph: Graph, parent: Parent, cycles: Cycles, chosen: Array, trial: Trial
) -> tuple[int, int]:
    """Apply the `chosen` cycles to the parent's links. Returns the change of length, and the subtours left.

    `take_back` comes next.
    """
    links, count, change = parent.links, 0, 0
    trial.counters.edges = 0
    for cycle in chosen:
        nodes = cycles.nodes[cycles.starts[cycle] : cycles.starts[cycle + 1]]
        for index in range(0, len(nodes), 2):
            before = nodes[index - 1]
            a = nodes[index]
            b = nodes[index + 1]
            after = nodes[index + 2 - len(nodes)]
            _relink(links, a, b, before)
            _relink(links, b, a, after)
            _note(trial, a, b)
            _note(trial, b, after)
            change += length(graph, b, after) - length(graph, a, b)
            at_a, at_b = parent.places[U(a)], parent.places[U(b)]
            trial.cuts[count] = max(at_a, at_b) if abs(at_a - at_b) == 1 else 0
            count += 1
    _shell_sort(trial.cuts[:count])
    return change, _label_subtours(parent, trial, count)


@subroutine
def assemble(
    graph: Graph, near: Candidates, parent: Parent, cycles: Cycles, chosen: Array, trial: Trial
) -> int:
    """Apply the `chosen` cycles and mend the subtours into one tour.

    Returns the change of length, or NO_EDGE if it cannot be mended. Either way, `take_back` comes next.
    """
    change, labels = apply_cycles(graph, parent, cycles, chosen, trial)
    count = trial.counters.edges // 2
    for _ in range(labels - 1):
        added = _join_smallest(graph, near, parent, trial, count, labels)
        if added == NO_EDGE:
            return NO_EDGE
        change += added
    return change


@inline
def take_back(parent: Parent, trial: Trial) -> None:
    edges, order = trial.edges[: edges_changed(trial)], parent.order
    for change in range(0, len(edges), 2):
        for node in (edges[change, 0], edges[change, 1]):
            place = parent.places[U(node)]
            parent.links[U(node), 0] = order[place - 1]
            parent.links[U(node), 1] = order[place + 1 - len(order)]
