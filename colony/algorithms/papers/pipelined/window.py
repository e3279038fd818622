"""Which finished ants update: the best of a generation, or those that lead their sliding window."""

import math
from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.papers.pipelined.rows import Rows, deposit, evaporate
from problems.kernels.jit import inline, kernel
from problems.kernels.struct import Struct
from problems.problem import Array


class Counts(Struct):
    seen: int
    updates: int
    """Ants that deposited."""
    stagnant: int
    """Ants since the mean cost changed."""
    has_elite: int


class Window(NamedTuple):
    """The last 2m ants, each at its number modulo 2m."""

    costs: Array
    solutions: Array
    updated: Array
    counts: Counts
    elite: Array
    elite_cost: Array
    ants: int
    best_ants: int
    generational: bool
    elitist: bool
    stagnation_ants: int
    """How many ants of an unchanged mean are stagnation."""


def new_window(size: int, cost_dtype: type, parameters: Any) -> Window:
    ants = parameters.generation_size
    return Window(
        costs=np.zeros(2 * ants, cost_dtype),
        solutions=np.zeros((2 * ants, size), np.int32),
        updated=np.zeros(2 * ants, np.bool_),
        counts=Counts.zeros(),
        elite=np.zeros(size, np.int32),
        elite_cost=np.zeros(1, cost_dtype),
        ants=ants,
        best_ants=parameters.best_ants,
        generational=parameters.update == "generation",
        elitist=parameters.elitist,
        stagnation_ants=parameters.stagnation * ants or 2**62,
    )


@inline
def _copy(source: Array, target: Array) -> None:
    for place in range(len(source)):
        target[place] = source[place]


@inline
def _leads_window(window: Window, ant: int, reach: int) -> bool:
    ring, better = len(window.costs), 0
    cost = window.costs[ant % ring]
    for other in range(max(0, ant - reach), ant + reach + 1):
        better += window.costs[other % ring] < cost
        if better == window.best_ants:
            return False
    # Of a series of equal ants, only every (m / m')th updates.
    for other in range(max(0, ant + 1 - window.ants // window.best_ants), ant):
        if window.updated[other % ring] and window.costs[other % ring] == cost:
            return False
    return True


@inline
def _leads_generation(window: Window, ant: int) -> bool:
    slot, better = ant % len(window.costs), 0
    first, cost = slot - slot % window.ants, window.costs[slot]
    for other in range(first, first + window.ants):
        better += window.costs[other] < cost or (window.costs[other] == cost and other < slot)
    return better < window.best_ants


@inline
def _watch_mean(window: Window, newest: int) -> None:
    """Stagnation, once reached, stays."""
    ants, ring = window.ants, len(window.costs)
    if newest < ants or window.counts.stagnant >= window.stagnation_ants:
        return
    span, change = ants if window.generational else 1, 0.0
    for ant in range(newest + 1 - span, newest + 1):
        change += window.costs[ant % ring] - window.costs[(ant - ants) % ring]
    # Infinite costs give NaN: a colony that has found nothing feasible goes on.
    window.counts.stagnant = window.counts.stagnant + span if change == 0 else 0


@kernel
def add_ant(window: Window, rows: Rows, cost: Any, solution: Array) -> bool:
    """Apply the update rule to one more ant, and say whether the pheromone changed.

    `solution` may be empty if the ant is not one of the `contenders`.
    """
    newest, ring = window.counts.seen, len(window.costs)
    window.counts.seen += 1
    window.costs[newest % ring], window.updated[newest % ring] = cost, False
    _copy(solution, window.solutions[newest % ring])
    if len(solution) and (not window.counts.has_elite or cost < window.elite_cost[0]):
        window.counts.has_elite, window.elite_cost[0] = 1, cost
        _copy(solution, window.elite)
    if window.generational and (newest + 1) % window.ants:
        return False
    _watch_mean(window, newest)
    reach, changed = (window.ants - 1) // 2, False
    last = newest if window.generational else newest - reach
    for ant in range(last + 1 - window.ants if window.generational else max(0, last), last + 1):
        leads = _leads_generation(window, ant) if window.generational else _leads_window(window, ant, reach)
        if leads and window.costs[ant % ring] < math.inf:
            if not changed:
                evaporate(rows)
            deposit(rows, window.solutions[ant % ring])
            window.updated[ant % ring] = changed = True
            window.counts.updates += 1
    if changed and window.elitist:
        deposit(rows, window.elite)
    return changed


@kernel
def add_ants(window: Window, rows: Rows, costs: Array, sent: Array, solutions: Array) -> bool:
    """`solutions` has a row for each ant that is marked in `sent`."""
    row, changed = 0, False
    for ant in range(len(costs)):
        solution = solutions[row] if sent[ant] else window.elite[:0]
        changed |= add_ant(window, rows, costs[ant], solution)
        row += sent[ant]
    return changed


@kernel
def contenders(window: Window, costs: Array, marks: Array) -> None:
    """Mark the ants of a run that could update, whatever comes before and after the run."""
    reach = (window.ants - 1) // 2
    for ant in range(len(costs)):
        before = after = 0
        for other in range(max(0, ant - reach), ant):
            before += costs[other] < costs[ant]
        for other in range(ant + 1, min(len(costs), ant + reach + 1)):
            after += costs[other] < costs[ant]
        # Wherever a generation begins, it holds all the neighbours of at least one side.
        marks[ant] = (min(before, after) if window.generational else before + after) < window.best_ants
