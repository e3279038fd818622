"""A tour on which a trial move costs the same at any size.

The tour is an array, under a short list of its segments in their present order. A move only splits
and reverses segments, and is taken back by copying the list. The array is rewritten once enough
moves have been kept.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.bits import trailing_zeros
from problems.kernels.jit import U, as_int, inline, kernel, subroutine
from problems.kernels.simd import lanes, load, mask_bits, store
from problems.problem import Array

MOST_SEGMENTS = 248
LIST_WORDS = 3 * 256 + 8
# The list's words: each segment's lowest and highest place in the array, and its direction.
_LOW, _HIGH, _STEP, _COUNT = 0, 256, 512, 768


class Tour(NamedTuple):
    order: Array
    places: Array
    """Where each node is in `order`."""
    segments: Array


def new_tour(size: int) -> Tour:
    return Tour(np.zeros(size, np.int32), np.zeros(size, np.int32), np.zeros(LIST_WORDS, np.int32))


@inline
def segment_count(tour: Tour) -> int:
    return as_int(tour.segments[_COUNT])


@inline
def _one_segment(tour: Tour) -> None:
    segments = tour.segments
    segments[_LOW], segments[_HIGH], segments[_STEP], segments[_COUNT] = 0, len(tour.order) - 1, 1, 1


@kernel
def set_order(tour: Tour, order: Array) -> None:
    for place in range(len(order)):
        tour.order[place], tour.places[order[place]] = order[place], place
    _one_segment(tour)


@inline
def _segment_at(segments: Array, place: int) -> int:
    first = 0
    while True:
        outside = (load(segments, _LOW + first) > place) | (load(segments, _HIGH + first) < place)
        inside = mask_bits(outside) ^ np.uint64(255)
        if inside:
            return first + trailing_zeros(inside)
        first += lanes(segments)


@inline
def _end(segments: Array, segment: int, last: bool) -> int:
    """The place of a segment's first or last node."""
    return as_int(segments[U(segment + (_HIGH if (segments[U(_STEP + segment)] > 0) == last else _LOW))])


@inline
def locate(tour: Tour, node: int) -> tuple[int, int, int]:
    """A key that grows along the tour, and the nodes before and after this one."""
    segments, place = tour.segments, as_int(tour.places[U(node)])
    segment = _segment_at(segments, place)
    step = as_int(segments[U(_STEP + segment)])
    before, after = place - step, place + step
    if (place == segments[U(_LOW + segment)]) | (place == segments[U(_HIGH + segment)]):
        last = segment_count(tour) - 1
        if place == _end(segments, segment, False):
            before = _end(segments, segment - 1 if segment else last, True)
        if place == _end(segments, segment, True):
            after = _end(segments, segment + 1 if segment < last else 0, False)
    return (segment << 32) + step * place, as_int(tour.order[U(before)]), as_int(tour.order[U(after)])


@inline
def is_between(first: int, middle: int, last: int) -> bool:
    """For keys: whether going forward from `first`, `middle` comes no later than `last`."""
    return bool(np.uint64(middle - first) <= np.uint64(last - first))


@inline
def _cut_after(tour: Tour, node: int) -> tuple[int, bool]:
    """End a segment at this node. Returns the index after that segment, and whether one was split."""
    segments, place = tour.segments, as_int(tour.places[U(node)])
    segment = _segment_at(segments, place)
    if place == _end(segments, segment, True):
        return segment + 1, False
    for part in (_LOW, _HIGH, _STEP):
        at = part + segment + (segment_count(tour) - 1 - segment) // 8 * 8
        while at >= part + segment:
            store(segments, at + 1, load(segments, at))
            at -= 8
    segments[_COUNT] += 1
    if segments[_STEP + segment] > 0:
        segments[_HIGH + segment], segments[_LOW + segment + 1] = place, place + 1
    else:
        segments[_LOW + segment], segments[_HIGH + segment + 1] = place, place - 1
    return segment + 1, True


@subroutine
def flip(tour: Tour, a: int, b: int, c: int, d: int) -> None:
    """The 2-opt move that takes out the edges (a, b) and (c, d). It adds up to two segments."""
    segments = tour.segments
    first, _ = _cut_after(tour, a if locate(tour, a)[2] == b else b)
    second, split = _cut_after(tour, c if locate(tour, c)[2] == d else d)
    first += split and second <= first
    i, j = min(first, second), max(first, second) - 1
    while i <= j:
        for part in (_LOW, _HIGH):
            segments[U(part + i)], segments[U(part + j)] = segments[U(part + j)], segments[U(part + i)]
        segments[U(_STEP + i)], segments[U(_STEP + j)] = -segments[U(_STEP + j)], -segments[U(_STEP + i)]
        i, j = i + 1, j - 1


@inline
def copy_segments(source: Array, target: Array) -> None:
    for first in range(0, source[_COUNT], 8):
        for part in (_LOW, _HIGH, _STEP):
            store(target, part + first, load(source, part + first))
    target[_COUNT] = source[_COUNT]


@inline
def join_segments(tour: Tour) -> None:
    """Merge segments that follow each other in the array too, as where one move undid another."""
    segments, kept = tour.segments, 0
    for segment in range(1, segment_count(tour)):
        low, high, step = segments[_LOW + segment], segments[_HIGH + segment], segments[_STEP + segment]
        onward = _end(segments, segment, False) - _end(segments, kept, True)
        alone = segments[_LOW + kept] == segments[_HIGH + kept]
        if (
            abs(onward) == 1
            and (low == high or step == onward)
            and (alone or segments[_STEP + kept] == onward)
        ):
            low, high, step = min(low, segments[_LOW + kept]), max(high, segments[_HIGH + kept]), onward
        else:
            kept += 1
        segments[_LOW + kept], segments[_HIGH + kept], segments[_STEP + kept] = low, high, step
    segments[_COUNT] = kept + 1


@kernel
def rewrite(tour: Tour, spare: Array) -> None:
    """Put the array in the tour's order. The longest segment stays put, and so does any other that can."""
    order, segments, count, size = tour.order, tour.segments, segment_count(tour), len(tour.order)
    anchor = 0
    for segment in range(count):
        if (
            segments[_HIGH + segment] - segments[_LOW + segment]
            > segments[_HIGH + anchor] - segments[_LOW + anchor]
        ):
            anchor = segment
    way = as_int(segments[_STEP + anchor])
    for writing in (False, True):
        target = (segments[_HIGH + anchor] + 1) % size
        for offset in range(1, count):
            segment = (anchor + way * offset) % count
            low = segments[_LOW + segment]
            high = segments[_HIGH + segment]
            step = segments[_STEP + segment] * way
            if step > 0 and low == target:
                target = (high + 1) % size
                continue
            source = as_int(low if step > 0 else high)
            for _ in range(high - low + 1):
                if writing:
                    order[U(target)], tour.places[U(spare[U(target)])] = spare[U(target)], target
                else:
                    spare[U(target)] = order[U(source)]
                source, target = source + step, target + 1 if target + 1 < size else 0
    _one_segment(tour)
