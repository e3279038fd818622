"""mDRACO's default-valued map from sequences of values to pheromone.

It is an open-addressed table of 64-bit hashes. Levels are stored divided by a scale, so that evaporation
changes only the scale. An entry that is no higher than the default counts as absent, and is removed by the
next sweep. No sequence has more pheromone than its suffixes, so a look-up stops at the first one missing.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.bits import ONE, trailing_zeros
from problems.kernels.jit import U64, inline, kernel
from problems.kernels.struct import Struct
from problems.problem import Array

_SLOTS_PER_ENTRY = 4
_SMALLEST_SCALE = 1e-100
_GOLDEN, _MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)


class Totals(Struct):
    scale: float
    """What a stored level is multiplied by."""
    default: float
    """The level of a sequence that is not in the map."""
    entries: float


class SequenceMap(NamedTuple):
    keys: Array
    """uint64; 0 marks an empty slot, whose level is 0."""
    levels: Array
    totals: Totals
    capacity: int
    longest: int
    relative: int
    """1 if sequences that differ by a constant share a key."""
    positional: int
    """1 if the place where a sequence ends is part of its key."""
    tau_min: float
    tau_max: float


def new_map(
    capacity: int, longest: int, relative: bool, positional: bool, tau_min: float, tau_max: float
) -> SequenceMap:
    slots = 1 << (_SLOTS_PER_ENTRY * capacity - 1).bit_length()
    keys, levels, totals = np.zeros(slots, np.uint64), np.zeros(slots), Totals.zeros()
    totals.scale, totals.default = 1.0, tau_max
    return SequenceMap(
        keys, levels, totals, capacity, longest, int(relative), int(positional), tau_min, tau_max
    )


@inline
def clear(trails: SequenceMap) -> None:
    for slot in range(len(trails.keys)):
        trails.keys[slot], trails.levels[slot] = 0, 0.0
    trails.totals.scale, trails.totals.default, trails.totals.entries = 1.0, trails.tau_max, 0.0


@inline
def _rolled(context: np.uint64, symbol: int) -> np.uint64:
    """The hash of a sequence without its last value, extended backwards by one more."""
    mixed = (context + np.uint64(symbol) + _GOLDEN) * _MIXER
    return mixed ^ (mixed >> np.uint64(29))


@inline
def _key(context: np.uint64, symbol: int) -> np.uint64:
    return (context + np.uint64(symbol) * _GOLDEN) | np.uint64(1)


@inline
def _slot(keys: Array, key: np.uint64) -> np.uint64:
    """Where the key is, or would go."""
    mask = np.uint64(len(keys) - 1)
    slot = (key >> np.uint64(36)) & mask
    # One branch for both ends of the search, since a hit and a miss are equally likely.
    while min(keys[slot], keys[slot] ^ key):
        slot = (slot + np.uint64(1)) & mask
    return slot


@inline
def _absent(trails: SequenceMap) -> float:
    """The stored level at or below which an entry is the default, with room for rounding."""
    return trails.totals.default / trails.totals.scale * (1 + 1e-12)


@inline
def look_up(
    trails: SequenceMap, path: Array, position: int, values: Array, count: int, lengths: Array, taus: Array
) -> None:
    """The longest known suffix of `path[:position]` plus each of `count` values.

    Its pheromone goes to `taus` and its length to `lengths`.
    """
    scale, absent = trails.totals.scale, _absent(trails)
    origin = trails.relative * path[U64(max(position - 1, 0))]
    for each in range(count):
        taus[each], lengths[each] = trails.totals.default, 1
    for first in range(0, count, 64):
        live = ~U64(0) >> U64(max(0, first + 64 - count))
        context = U64(trails.positional * position) * _MIXER
        for back in range(1, min(position + 1, trails.longest)):
            context, untried = _rolled(context, path[U64(position - back)] - origin), live
            while untried:
                # No branch, and no address, depends on a hit: either would stall the probes that follow.
                index, lowest = U64(first + trailing_zeros(untried)), untried & -untried
                level = trails.levels[_slot(trails.keys, _key(context, values[index] - origin))]
                known = level > absent
                taus[index], lengths[index] = level * scale if known else taus[index], back + known
                live, untried = live ^ (lowest & (U64(known) - ONE)), untried ^ lowest
            if not live:
                break


@inline
def deposit(trails: SequenceMap, path: Array, amount: float) -> None:
    """Add `amount` to every run of two or more values in `path`."""
    totals = trails.totals
    for end in range(1, len(path)):
        if totals.entries + trails.longest > trails.capacity:
            sweep(trails)
        unit, origin, added = 1 / totals.scale, trails.relative * path[end - 1], 0
        default, step, most = totals.default * unit, amount * unit, trails.tau_max * unit
        context = np.uint64(trails.positional * end) * _MIXER
        for back in range(1, min(end + 1, trails.longest)):
            context = _rolled(context, path[np.uint64(end - back)] - origin)
            key = _key(context, path[end] - origin)
            slot = _slot(trails.keys, key)
            level = max(float(trails.levels[slot]), default)
            added += trails.keys[slot] == 0
            trails.keys[slot], trails.levels[slot] = key, min(level + step, most)
        totals.entries += added


@inline
def evaporate(trails: SequenceMap, persistence: float) -> None:
    trails.totals.scale *= persistence
    trails.totals.default = max(trails.totals.default * persistence, trails.tau_min)
    if trails.totals.scale < _SMALLEST_SCALE:
        sweep(trails)


@kernel
def sweep(trails: SequenceMap) -> None:
    """Remove evaporated entries, and then the weakest until the map is at most half full."""
    keys, levels, scale = trails.keys, trails.levels, trails.totals.scale
    cutoff, step = _absent(trails), (trails.tau_max - trails.tau_min) / scale / 1024
    while True:
        kept = 0
        for slot in range(len(levels)):
            kept += levels[slot] > cutoff
        if 2 * kept <= trails.capacity:
            break
        cutoff, step = cutoff + step, 1.5 * step
    # Going round from a gap, each entry can only move back into slots that are already settled.
    gap, mask = 0, len(keys) - 1
    while keys[gap]:
        gap += 1
    for turn in range(gap, gap + len(keys)):
        key, level = keys[turn & mask], levels[turn & mask]
        keys[turn & mask], levels[turn & mask] = 0, 0.0
        if level > cutoff:
            home = _slot(keys, key)
            keys[home], levels[home] = key, level * scale
    trails.totals.scale, trails.totals.entries = 1.0, kept
