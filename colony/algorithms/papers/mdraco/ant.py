"""An mDRACO ant: equations 1, 2 and 4, and the quality threshold."""

import math
from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.papers.mdraco.parameters import MdracoParameters
from colony.pheromone.sequence_map import SequenceMap, look_up
from problems.kernels.jit import inline, kernel
from problems.kernels.rng import Rng, new_rng, seed_stream, uniform
from problems.partial import added_cost, begin, cheapest_values, improve, place
from problems.problem import Array

ETA_MAX = 2e9
_TABULATED_COSTS = 32


class Ant(NamedTuple):
    """The rule by which ants choose, and room to work in."""

    alpha: float
    beta: float
    length_factors: Array
    """Each trail length to the power gamma."""
    spread: float
    """The most by which one value can outweigh another, the heuristic aside."""
    ratios: Array
    """The heuristic factor of a small whole added cost (the column) over that of a lower one (the row)."""
    rng: Rng
    values: Array
    lengths: Array
    weights: Array


def new_ant(parameters: MdracoParameters, domain: int, longest: int) -> Ant:
    alpha, beta, factors = parameters.alpha, parameters.beta, np.arange(longest + 1.0) ** parameters.gamma
    spread = (parameters.tau_max / parameters.tau_min) ** alpha * float(factors[-1])
    inverse_etas = np.maximum(np.arange(_TABULATED_COSTS), 1 / ETA_MAX)
    ratios = np.minimum(inverse_etas[:, None] / inverse_etas, 1) ** beta
    values, lengths = np.zeros((2, domain), np.int32)
    return Ant(alpha, beta, factors, spread, ratios, new_rng(), values, lengths, np.zeros(domain))


@inline
def _heuristic_ratio(ant: Ant, least: float, cost: float) -> float:
    if least >= 0 and cost < _TABULATED_COSTS and least == int(least) and cost == int(cost):
        return ant.ratios[np.uint64(int(least)), np.uint64(int(cost))]
    return (max(least, 1 / ETA_MAX) / max(cost, 1 / ETA_MAX)) ** ant.beta


@inline
def _power(base: float, exponent: float) -> float:
    if exponent == 1 or exponent == 2:
        return base if exponent == 1 else base * base
    return base ** np.uint8(exponent) if exponent == int(exponent) else base**exponent


@inline
def _weigh(ant: Ant, trails: SequenceMap, path: Array, position: int, count: int) -> float:
    """Set the pheromone and trail-length factors of the first `count` values, and return their sum."""
    look_up(trails, path, position, ant.values, count, ant.lengths, ant.weights)
    total = 0.0
    for index in range(count):
        tau = ant.weights[index]
        ant.weights[index] = _power(tau, ant.alpha) * ant.length_factors[np.uint32(ant.lengths[index])]
        total += ant.weights[index]
    return total


@inline
def _spin(weights: Array, count: int, mark: float) -> int:
    chosen, reached = 0, 0.0
    for index in range(count - 1):
        reached += weights[index]
        chosen += reached <= mark
    return chosen


@inline
def _dearer_value(
    partial: Any, ant: Ant, trails: SequenceMap, path: Array, position: int, least: float, draw: float
) -> int:
    """Weigh every value. Returns one that costs more than `least` if `draw` falls on it, or else -1."""
    count = 0
    for value in range(len(ant.values)):
        if added_cost(partial, position, value) < math.inf:
            ant.values[count] = value
            count += 1
    _weigh(ant, trails, path, position, count)
    total = dearer = 0.0
    for index in range(count):
        cost = added_cost(partial, position, np.int64(ant.values[index]))
        weight = ant.weights[index] * _heuristic_ratio(ant, least, cost)
        total += weight
        ant.weights[index] = weight if cost > least else 0.0
        dearer += ant.weights[index]
    return int(ant.values[_spin(ant.weights, count, draw * total)]) if draw * total < dearer else -1


@inline
def choose(partial: Any, ant: Ant, trails: SequenceMap, path: Array, position: int, room: float) -> int:
    """Draw the next value exactly by equation 2, or return -1 if none is allowed or adds at most `room`.

    Values dearer than the cheapest take the low end of the draw's range. Their share has a bound that needs
    no pheromone and is usually tiny, so they are looked up only when the draw falls below that bound.
    """
    draw = uniform(ant.rng)
    while True:
        count, allowed, least, runner_up = cheapest_values(partial, path, position, ant.values)
        if count == 0 or least > room:
            return -1
        if draw * count >= (allowed - count) * ant.spread * _heuristic_ratio(ant, least, runner_up):
            break
        value = _dearer_value(partial, ant, trails, path, position, least, draw)
        if value >= 0:
            return value
        draw = math.inf
    if count == 1:
        return ant.values[0]
    total = _weigh(ant, trails, path, position, count)
    return int(ant.values[_spin(ant.weights, count, uniform(ant.rng) * total)])


@kernel
def build_ants(
    partial: Any,
    ant: Ant,
    trails: SequenceMap,
    limit: float,
    cut_losers: bool,
    key: int,
    first: int,
    paths: Array,
    costs: Array,
) -> None:
    """An ant whose cost passes `limit` dies, and is given an infinite cost.

    With `cut_losers`, so does one that cannot beat an earlier ant. That needs whole costs that never fall.
    """
    for number in range(len(costs)):
        seed_stream(ant.rng, key, first + number)
        path, cost = paths[number], begin(partial)
        for position in range(len(path)):
            value = choose(partial, ant, trails, path, position, limit - cost)
            cost = cost + added_cost(partial, position, value) if value >= 0 else math.inf
            if value < 0 or cost > limit:
                cost = math.inf
                break
            path[position] = value
            place(partial, path, position, value)
        if cost < math.inf:
            cost = improve(partial, path, cost, ant.rng, ant.values)
        costs[number] = cost
        if cut_losers:
            limit = min(limit, cost - 1)
