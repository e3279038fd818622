"""An mDRACO ant: equations 1, 2 and 4, and the quality threshold."""

import math
from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.mdraco.parameters import MdracoParameters
from colony.algorithms.mdraco.steps import added_cost, begin, place, repair, survey
from colony.pheromone.sequence_map import SequenceMap, look_up
from problems.jit import inline, kernel
from problems.problem import Array
from problems.rng import Rng, new_rng, seed_stream, uniform

ETA_MAX = 2e9
_TABULATED_COSTS = 64


class Ant(NamedTuple):
    """The rule by which ants choose, and room to work in."""

    alpha: float
    beta: float
    length_factors: Array
    """Each trail length to the power gamma."""
    spread: float
    """At least the weight of all values together over that of any one, the heuristic aside."""
    odds: Array
    """`spread` times the heuristic's ratio between each whole added cost and the next."""
    patience: int
    """For the local search; 0 for none."""
    rng: Rng
    values: Array
    found: Array
    weights: Array


def new_ant(parameters: MdracoParameters, domain: int, longest: int, patience: int) -> Ant:
    alpha, beta, factors = parameters.alpha, parameters.beta, np.arange(longest + 1.0) ** parameters.gamma
    spread = domain * (parameters.tau_max / parameters.tau_min) ** alpha * float(factors[-1])
    inverse_etas = np.maximum(np.arange(_TABULATED_COSTS + 1), 1 / ETA_MAX)
    odds = spread * (inverse_etas[:-1] / inverse_etas[1:]) ** beta
    room = np.zeros(domain, np.int32), np.zeros((2, domain), np.int32), np.zeros(domain)
    return Ant(alpha, beta, factors, spread, odds, patience, new_rng(), *room)


@inline
def _heuristic_ratio(ant: Ant, least: float, cost: float) -> float:
    return (max(least, 1 / ETA_MAX) / max(cost, 1 / ETA_MAX)) ** ant.beta


@inline
def _weigh(ant: Ant, trails: SequenceMap, path: Array, position: int, count: int) -> float:
    """Set the pheromone and trail-length factors of the first `count` values, and return their sum."""
    look_up(trails, path, position, ant.values, count, ant.found, ant.weights)
    total = 0.0
    for index in range(count):
        tau = ant.weights[index]
        strength = tau * tau if ant.alpha == 2 else tau**ant.alpha
        ant.weights[index] = strength * ant.length_factors[np.uint32(ant.found[0, index])]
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
    walk: Any, ant: Ant, trails: SequenceMap, path: Array, position: int, least: float, draw: float
) -> int:
    """Weigh every value. Returns one that costs more than `least` if `draw` falls on it, or else -1."""
    count = 0
    for value in range(len(ant.values)):
        if added_cost(walk, position, value) < math.inf:
            ant.values[count] = value
            count += 1
    _weigh(ant, trails, path, position, count)
    total = dearer = 0.0
    for index in range(count):
        cost = added_cost(walk, position, np.int64(ant.values[index]))
        weight = ant.weights[index] * _heuristic_ratio(ant, least, cost)
        total += weight
        ant.weights[index] = weight if cost > least else 0.0
        dearer += ant.weights[index]
    return ant.values[_spin(ant.weights, count, draw * total)] if draw * total < dearer else -1


@inline
def choose(walk: Any, ant: Ant, trails: SequenceMap, path: Array, position: int) -> int:
    """Draw the next value exactly by equation 2, or return -1 if none is allowed.

    The dearer values own the bottom of the wheel. Their share has a bound that needs no pheromone and is
    usually tiny, so they are weighed only when the draw falls below it.
    """
    draw = uniform(ant.rng)
    while True:
        count, least, runner_up = survey(walk, path, position, ant.values)
        if count == 0:
            return -1
        if 0 <= least < len(ant.odds) and runner_up >= least + 1:
            odds = ant.odds[math.ceil(least)] if least < len(ant.odds) - 1 else ant.spread
        else:
            odds = ant.spread * _heuristic_ratio(ant, least, runner_up)
        if draw >= odds:
            break
        value = _dearer_value(walk, ant, trails, path, position, least, draw)
        if value >= 0:
            return value
        draw = math.inf
    if count == 1:
        return ant.values[0]
    total = _weigh(ant, trails, path, position, count)
    return ant.values[_spin(ant.weights, count, uniform(ant.rng) * total)]


@kernel
def build_ants(
    walk: Any, ant: Ant, trails: SequenceMap, limit: float, key: int, first: int, paths: Array, costs: Array
) -> None:
    """An ant whose cost passes `limit` dies, and is given an infinite cost."""
    for number in range(len(costs)):
        seed_stream(ant.rng, key, first + number)
        path, cost = paths[number], begin(walk)
        for position in range(len(path)):
            value = choose(walk, ant, trails, path, position)
            cost = cost + added_cost(walk, position, value) if value >= 0 else math.inf
            if value < 0 or cost > limit:
                cost = math.inf
                break
            path[position] = value
            place(walk, path, position, value)
        if ant.patience and cost < math.inf:
            cost = repair(walk, path, cost, ant.patience, ant.rng, ant.values)
        costs[number] = cost
