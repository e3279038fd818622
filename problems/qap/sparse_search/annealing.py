"""Simulated annealing of a part of a layout. A swap takes time by its two facilities' flows alone."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, compile_for, inline, kernel, subroutine
from problems.kernels.rng import Rng, below, new_rng, uniform
from problems.problem import Array
from problems.qap.sparse_search.graph import Distances, Flows, arc_cost, own_cost

_ARCS_PER_SLICE = 1_500_000
_COOLING = 8.0
"""The first temperature over the last, before the final descent."""
_DESCENT = 0.1
"""The share of the moves that only go down."""


class Layout(NamedTuple):
    places: Array
    """By facility."""
    holders: Array
    """By location: its facility, or -1."""
    region: Array
    """The facilities that are moved on purpose. Any that they displace join them."""
    inside: Array
    length: Array
    """Of `region`."""


class Annealing:
    def __init__(self, flows: Flows, distances: Distances) -> None:
        size, locations = len(flows.loops), len(distances.near_starts) - 1
        self._graph, self._rises = (flows, distances), np.zeros(64)
        places, region, inside = np.zeros((3, size), np.int32)
        self._layout = Layout(places, np.zeros(locations, np.int32), region, inside, np.zeros(1, np.int64))
        self._moves_per_slice = _ARCS_PER_SLICE // (2 + len(flows.neighbours) // size)

    def anneal(self, row: Array, facilities: int, moves: int, heat: float, rng: Rng) -> Iterator[None]:
        """In place, around a random facility. `heat` is the first temperature, over a typical swap's rise."""
        layout = self._layout
        layout.places[:] = row
        _choose_region(*self._graph, layout, facilities, self._rises, rng)
        rises = self._rises[self._rises > 0]
        hot = heat * float(np.median(rises)) if len(rises) else 0.0
        for first in range(0, moves, self._moves_per_slice):
            _swaps(*self._graph, layout, hot, first, min(moves, first + self._moves_per_slice), moves, rng)
            yield
        row[:] = layout.places

    def warm_up(self) -> None:
        compile_for(_choose_region, *self._graph, self._layout, 0, self._rises, new_rng())
        compile_for(_swaps, *self._graph, self._layout, 0.0, 0, 0, 0, new_rng())


@inline
def _is_barred(flows: Flows, facility: int, location: int) -> bool:
    barred = flows.pinned[U(facility)]
    for at in range(flows.barred_starts[U(facility)], flows.barred_starts[U(facility + 1)]):
        barred |= flows.barred[U(at)] == location
    return barred


@subroutine
def swap_delta(
    flows: Flows, distances: Distances, places: Array, facility: int, other: int, goal: int
) -> float:
    """The change of cost if `facility` changes places with `other`, which is at `goal` or is -1."""
    start, delta = as_int(places[U(facility)]), 0.0
    for side in range(1 + (other >= 0)):
        mover, partner, old, new = (other, facility, goal, start) if side else (facility, other, start, goal)
        if _is_barred(flows, mover, new):
            return np.inf
        delta += own_cost(flows, distances, mover, new) - own_cost(flows, distances, mover, old)
        for arc in range(flows.starts[U(mover)], flows.starts[U(mover + 1)]):
            neighbour = flows.neighbours[U(arc)]
            if neighbour != partner:
                there = as_int(places[U(neighbour)])
                delta += arc_cost(flows, distances, arc, new, there) - arc_cost(
                    flows, distances, arc, old, there
                )
            elif not side:
                delta += arc_cost(flows, distances, arc, new, old) - arc_cost(flows, distances, arc, old, new)
    return delta


@inline
def _propose(flows: Flows, distances: Distances, layout: Layout, rng: Rng) -> tuple[int, int]:
    """A facility, and a location near its own or near a neighbour's, or now and then anywhere."""
    facility, draw = as_int(layout.region[U(below(rng, layout.length[0]))]), below(rng, 32)
    first, beside = flows.starts[U(facility)], facility
    if draw < 20 and first < flows.starts[U(facility + 1)]:
        beside = as_int(flows.neighbours[U(first + below(rng, flows.starts[U(facility + 1)] - first))])
    near = distances.near_starts[U(layout.places[U(beside)])]
    end = distances.near_starts[U(layout.places[U(beside)] + 1)]
    if draw == 31 or near == end:
        return facility, below(rng, len(layout.holders))
    return facility, as_int(distances.near[U(near + below(rng, end - near))])


@inline
def _join(layout: Layout, facility: int) -> None:
    if not layout.inside[U(facility)]:
        layout.inside[U(facility)], layout.region[layout.length[0]] = True, facility
        layout.length[0] += 1


@kernel
def _choose_region(
    flows: Flows, distances: Distances, layout: Layout, wanted: int, rises: Array, rng: Rng
) -> None:
    """By breadth-first search along the flows. `rises` gets the deltas of some swaps in it."""
    size = len(layout.places)
    for location in range(len(layout.holders)):
        layout.holders[location] = -1
    for facility in range(size):
        layout.holders[layout.places[facility]], layout.inside[facility] = facility, False
    layout.length[0], done = 0, 0
    while layout.length[0] < wanted:
        if done == layout.length[0]:
            _join(layout, below(rng, size))
        else:
            for arc in range(flows.starts[layout.region[done]], flows.starts[layout.region[done] + 1]):
                _join(layout, as_int(flows.neighbours[arc]))
            done += 1
    for sample in range(len(rises)):
        facility, goal = _propose(flows, distances, layout, rng)
        other = as_int(layout.holders[goal])
        rise = (
            0.0 if other == facility else swap_delta(flows, distances, layout.places, facility, other, goal)
        )
        rises[sample] = rise if rise < np.inf else 0.0


@kernel
def _swaps(
    flows: Flows,
    distances: Distances,
    layout: Layout,
    hot: float,
    first: int,
    last: int,
    moves: int,
    rng: Rng,
) -> None:
    """Moves `first` to `last - 1` of an annealing that has `moves` in all."""
    places, holders, cooled = layout.places, layout.holders, (1 - _DESCENT) * moves
    temperature, factor = hot * _COOLING ** (-first / cooled), _COOLING ** (-1 / cooled)
    for move in range(first, last):
        temperature *= factor * (move < cooled)
        facility, goal = _propose(flows, distances, layout, rng)
        other, start = as_int(holders[U(goal)]), places[U(facility)]
        if other != facility:
            delta = swap_delta(flows, distances, places, facility, other, goal)
            if delta <= 0 or (delta < 12 * temperature and uniform(rng) < np.exp(-delta / temperature)):
                places[U(facility)], holders[U(goal)], holders[U(start)] = goal, facility, other
                if other >= 0:
                    places[U(other)] = start
                    _join(layout, other)
