"""A long tour from which a region is cut, and in which edges are exchanged, without walking the rest.

The tour is a sequence of segments, each a range of one array. An exchange appends its short stretches to that
array, and only splits and reorders the segments of the others. The array is rewritten once they are too many.
"""

import math
from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, compile_for, inline, kernel
from problems.kernels.struct import Struct
from problems.problem import Array

_SEGMENTS_PER_ROOT = 16
"""The most segments, over the square root of the tour's size. It balances exchanges against rewrites."""
_LONGEST_COPIED = 64
# A segment's columns: its first node's slot and place in the tour, its number of nodes, and its direction.
_SLOT, _PLACE, _NODES, _STEP = range(4)


class Counts(Struct):
    slots: int
    segments: int
    """Those that were replaced included."""
    listed: int


class Levels(NamedTuple):
    slots: Array
    """Nodes."""
    slot_of: Array
    segment_of: Array
    """By slot."""
    segments: Array
    sequence: Array
    """The segments in the tour's order."""
    next_sequence: Array
    counts: Counts


class TwoLevelTour:
    """A node's place is its index in `order()`."""

    def __init__(self, order: Array) -> None:
        size = self.size = len(order)
        self._most = _SEGMENTS_PER_ROOT * math.isqrt(size)
        room = self._most + 4 * size // _LONGEST_COPIED + 4  # Each long stretch adds up to three segments.
        slots, segment_of = np.zeros((2, 3 * size), np.int32)
        sequence, next_sequence = np.zeros((2, room), np.int32)
        slot_of, segments = np.zeros(size, np.int32), np.zeros((room, 4), np.int32)
        self.levels = Levels(slots, slot_of, segment_of, segments, sequence, next_sequence, Counts.zeros())
        _lay_out(self.levels, np.array(order, np.int32))

    def order(self) -> Array:
        order = np.empty(self.size, np.int32)
        _list_nodes(self.levels, order)
        return order

    def cut(self, nodes: Array, reach: int = 0) -> Array:
        """The paths through `nodes` and all within `reach` of them along the tour.

        They list the nodes in the tour's order, each once, with the first of a path stored as `~node`.
        """
        places, paths = np.empty(len(nodes), np.int32), np.empty(len(nodes) * (1 + 2 * reach), np.int32)
        _find_places(self.levels, nodes, places)
        places.sort()
        return paths[: _list_paths(self.levels, places, reach, paths)]

    def reorder(self, stretches: Array) -> None:
        """Each row is a stretch of the tour: its first place, its number of nodes, and its way as 1 or -1."""
        counts = self.levels.counts
        if counts.segments > self._most or counts.slots > 2 * self.size:
            _lay_out(self.levels, self.order())
        _reorder(self.levels, stretches)

    def warm_up(self) -> None:
        self.cut(self.order()[:1])
        compile_for(_reorder, self.levels, np.zeros((1, 3), np.int32))


@inline
def place_of(levels: Levels, node: int) -> int:
    slot = levels.slot_of[U(node)]
    segment = U(levels.segment_of[U(slot)])
    return levels.segments[segment, _PLACE] + abs(slot - levels.segments[segment, _SLOT])


@inline
def _index_at(levels: Levels, place: int) -> int:
    """Where in the sequence the segment with this place is."""
    first, span = 0, levels.counts.listed
    while span > 1:
        first += (span >> 1) * (levels.segments[U(levels.sequence[U(first + (span >> 1))]), _PLACE] <= place)
        span -= span >> 1
    return first


@inline
def _add_segment(levels: Levels, slot: int, nodes: int, step: int) -> int:
    segment, row = levels.counts.segments, levels.segments[levels.counts.segments]
    row[_SLOT], row[_NODES], row[_STEP] = slot, nodes, step
    low = min(slot, slot + step * (nodes - 1))
    levels.segment_of[low : low + nodes] = segment
    levels.counts.segments += 1
    return segment


@inline
def _take_sequence(levels: Levels, listed: int) -> None:
    place, levels.counts.listed = 0, listed
    for index, segment in enumerate(levels.next_sequence[:listed]):
        levels.sequence[U(index)], levels.segments[U(segment), _PLACE] = segment, place
        place += levels.segments[U(segment), _NODES]


@kernel
def _lay_out(levels: Levels, order: Array) -> None:
    size, each = len(order), as_int(math.sqrt(len(order)))
    for place in range(size):
        levels.slots[place], levels.slot_of[U(order[place])] = order[place], place
    levels.counts.slots, levels.counts.segments = size, 0
    for first in range(0, size, each):
        levels.next_sequence[first // each] = _add_segment(levels, first, min(each, size - first), 1)
    _take_sequence(levels, levels.counts.segments)


@kernel
def _list_nodes(levels: Levels, order: Array) -> None:
    for segment in levels.sequence[: levels.counts.listed]:
        slot, place, nodes, step = levels.segments[segment]
        for offset in range(nodes):
            order[U(place + offset)] = levels.slots[U(slot + step * offset)]


@kernel
def _find_places(levels: Levels, nodes: Array, places: Array) -> None:
    for index in range(len(nodes)):
        places[index] = place_of(levels, nodes[index])


@kernel
def _list_paths(levels: Levels, places: Array, reach: int, paths: Array) -> int:
    """`places` are in ascending order. Returns the number of nodes."""
    size, count, row = len(levels.slot_of), 0, levels.segments[levels.sequence[0]]
    first = places[0] - reach
    following = first
    for middle in places:
        for unwrapped in range(max(following, middle - reach), min(middle + reach + 1, first + size)):
            place = unwrapped + size * ((unwrapped < 0) - (unwrapped >= size))
            if not 0 <= place - row[_PLACE] < row[_NODES]:
                row = levels.segments[levels.sequence[_index_at(levels, place)]]
            node = levels.slots[U(row[_SLOT] + row[_STEP] * (place - row[_PLACE]))]
            paths[U(count)] = node if unwrapped == following else ~node
            count, following = count + 1, unwrapped + 1
    paths[0] = paths[0] if following == first + size else ~paths[0]
    return count


@inline
def _list_copied(levels: Levels, first: int, listed: int) -> int:
    """List the slots from `first` on as a segment, if there are any. Returns the list's new length."""
    if first == levels.counts.slots:
        return listed
    levels.next_sequence[listed] = _add_segment(levels, first, levels.counts.slots - first, 1)
    return listed + 1


@kernel
def _reorder(levels: Levels, stretches: Array) -> None:
    size, counts, listed, copied_from = len(levels.slot_of), levels.counts, 0, levels.counts.slots
    for stretch in stretches:
        place, left, way = as_int(stretch[0]), as_int(stretch[1]), as_int(stretch[2])
        index, short = _index_at(levels, place), left <= _LONGEST_COPIED
        if not short:
            listed, copied_from = _list_copied(levels, copied_from, listed), counts.slots
        while left:
            segment = as_int(levels.sequence[U(index)])
            row = levels.segments[U(segment)]
            offset = place - row[_PLACE]
            nodes = min(left, row[_NODES] - offset if way > 0 else offset + 1)
            slot, step = row[_SLOT] + row[_STEP] * offset, row[_STEP] * way
            if short:
                for source in range(slot, slot + step * nodes, step):
                    node = levels.slots[U(counts.slots)] = levels.slots[U(source)]
                    levels.slot_of[U(node)] = counts.slots
                    counts.slots += 1
            else:
                if nodes == row[_NODES]:
                    row[_SLOT], row[_STEP] = slot, step
                else:
                    segment = _add_segment(levels, slot, nodes, step)
                levels.next_sequence[U(listed)], listed = segment, listed + 1
            place, index, left = place + way * nodes, index + way, left - nodes
            if not 0 <= place < size:
                place, index = place % size, index % counts.listed
    _take_sequence(levels, _list_copied(levels, copied_from, listed))
