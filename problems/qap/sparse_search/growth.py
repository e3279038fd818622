"""`problems.qap.growth` for a flow graph, where a facility tries only the locations near its neighbours."""

from collections.abc import Iterator

import numpy as np

from problems.kernels.jit import as_int, compile_for, inline, kernel
from problems.kernels.rng import Rng, below, new_rng
from problems.problem import Array
from problems.qap.growth import Growing, choose_order
from problems.qap.sparse_search.graph import Distances, Flows, arc_cost, distance, own_cost

_TRIALS, _MOST_WORK = 100, 20_000_000
_MOST_ASKED = 4
"""Placed neighbours whose surroundings are tried."""


class SparseGrowth:
    def __init__(self, flows: Flows, distances: Distances) -> None:
        size, self._graph = len(flows.loops), (flows, distances)
        taken = np.zeros(len(distances.near_starts) - 1, np.float32)
        (order, places, best), costs = np.zeros((3, size), np.int32), np.zeros((3, size), np.float32)
        self._growing = Growing(order, places, best, taken, *costs)

    def grow(self, rng: Rng, row: Array) -> Iterator[None]:
        choose_order(self._graph[0], self._growing, False, rng)
        work = 0
        for _ in range(_TRIALS):
            if work < _MOST_WORK:
                work += _try_start(*self._graph, self._growing, rng)
                yield
        if np.isfinite(self._growing.reached[-1]):
            row[:] = self._growing.best

    def warm_up(self) -> None:
        compile_for(choose_order, self._graph[0], self._growing, False, new_rng())
        compile_for(_try_start, *self._graph, self._growing, new_rng())


@inline
def _cost_at(flows: Flows, distances: Distances, places: Array, facility: int, location: int) -> float:
    cost = own_cost(flows, distances, facility, location)
    for arc in range(flows.starts[facility], flows.starts[facility + 1]):
        if places[flows.neighbours[arc]] >= 0:
            cost += arc_cost(flows, distances, arc, location, as_int(places[flows.neighbours[arc]]))
    return cost


@inline
def _free_location(distances: Distances, taken: Array, beside: int, rng: Rng) -> int:
    """The nearest to `beside` of some that are free, or for -1 the farthest from a random one."""
    at, sign = below(rng, len(taken)), 1 if beside >= 0 else -1
    origin, best, least, seen = beside if beside >= 0 else at, -1, np.inf, 0
    for _ in range(len(taken)):
        at = at + 1 if at + 1 < len(taken) else 0
        if not taken[at]:
            seen += 1
            if sign * distance(distances, origin, at) < least:
                best, least = at, sign * distance(distances, origin, at)
            if seen > 500 and (beside >= 0 or taken[origin]):
                break
    return best


@kernel
def _try_start(flows: Flows, distances: Distances, growing: Growing, rng: Rng) -> int:
    """Returns its work. It is dropped when it has cost more than the best start had at the same step."""
    places, taken, reached, size = growing.places, growing.taken, growing.reached, len(growing.order)
    for location in range(len(taken)):
        taken[location], places[min(location, size - 1)] = 0, -1
    total, work = 0.0, 2 * size
    for step, facility in enumerate(growing.order):
        best, least, beside, asked = -1, np.inf, -1, 0
        for neighbour in flows.neighbours[flows.starts[facility] : flows.starts[facility + 1]]:
            if places[neighbour] >= 0 and asked < _MOST_ASKED:
                beside, asked = as_int(places[neighbour]), asked + 1
                for location in distances.near[
                    distances.near_starts[beside] : distances.near_starts[beside + 1]
                ]:
                    if not taken[location]:
                        cost = _cost_at(flows, distances, places, facility, as_int(location))
                        work += flows.starts[facility + 1] - flows.starts[facility]
                        if cost < least or (cost == least and below(rng, 2)):
                            best, least = as_int(location), cost
        if best < 0:
            best, work = _free_location(distances, taken, beside, rng), work + 500
            least = _cost_at(flows, distances, places, facility, best)
        places[facility], taken[best], total = best, 1, total + least
        growing.so_far[step] = total
        if step > 20 and total - reached[step] > 0.05 * abs(reached[step]):
            return work
    if total < reached[-1]:
        for at in range(size):
            reached[at], growing.best[at] = growing.so_far[at], places[at]
    return work
