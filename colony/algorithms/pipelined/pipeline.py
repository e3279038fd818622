"""Ants walking through the rows of the pheromone matrix, each one row behind the one before."""

import math
from typing import Any, NamedTuple

import numpy as np
from numba import types
from numba.extending import overload

from colony.algorithms.pipelined.choice import (
    Choice,
    best_of_sample,
    by_threshold,
    heaviest,
    roulette,
)
from colony.algorithms.pipelined.masks import fill, new_masks, take_out
from colony.algorithms.pipelined.trails import Trails, classify
from colony.algorithms.pipelined.window import SEEN, STILL, Window, take_in
from problems.bits import ONE
from problems.jit import U64, inline, kernel
from problems.problem import Array
from problems.qap.terms import qap_costs
from problems.rng import seed_stream, shuffle, uniform

ENTERED, FINISHED, LEAD_ROW, STEPS = range(4)
ENDLESS = 2**62


class Pipeline(NamedTuple):
    """The ants in flight, each at its number modulo the number of slots."""

    paths: Array
    """[slot, row]: the items chosen so far and then, if the rules need a list, the free ones."""
    positions: Array
    """[slot, item]: where a free item is in that list."""
    free: Array
    """[slot, word]: the free items as a mask."""
    streams: Array
    clock: Array
    """Ants that entered, ants that finished, the row that the oldest decides next, and steps taken."""
    pool: Array


class Schedule(NamedTuple):
    key: int
    convoy: int
    """After this many ants the pipeline runs empty before the next one enters."""
    end: int
    """The number of the first ant that does not enter."""
    steps: int
    learns: bool
    """Whether each ant goes straight to the update rule."""
    goal: float


def new_pipeline(size: int, slots: int) -> Pipeline:
    paths, positions = np.zeros((2, slots, size), np.uint16)
    streams, clock = np.zeros((slots, 1), np.uint64), np.zeros(4, np.int64)
    return Pipeline(paths, positions, new_masks(slots, size), streams, clock, new_masks(1, size)[0])


def _price(source: Any, solutions: Array, costs: Array) -> None:
    """In kernels: the cost of one solution, from a QAP's `Terms` or a user's compiled function."""
    raise NotImplementedError


@overload(_price, jit_options={"_nrt": False}, strict=False)
def _price_for(source: Any, solutions: Any, costs: Any) -> Any:
    def by_function(source: Any, solutions: Array, costs: Array) -> None:
        costs[0] = source(solutions[0])

    def by_terms(source: Any, solutions: Array, costs: Array) -> None:
        qap_costs(source, solutions, costs)

    return by_function if isinstance(source, types.FunctionType) else by_terms


@inline
def _enter(pipeline: Pipeline, choice: Choice, key: int) -> None:
    ant = pipeline.clock[ENTERED]
    pipeline.clock[ENTERED] += 1
    slot = ant % len(pipeline.paths)
    path, positions, rng = pipeline.paths[slot], pipeline.positions[slot], pipeline.streams[slot]
    seed_stream(rng, key, ant)
    fill(pipeline.free[slot], len(path))
    if choice.listed:
        for item in range(len(path)):
            path[item] = positions[item] = item
        if choice.q0 > 0 and not choice.sample_size:
            shuffle(rng, path)  # So that ties between the heaviest items fall at random.
            for at in range(len(path)):
                positions[path[at]] = at


@inline
def _decide(pipeline: Pipeline, trails: Trails, choice: Choice, slot: np.uint64, row: np.uint64) -> None:
    """One decision, by any pair of rules."""
    path, positions = pipeline.paths[slot], pipeline.positions[slot]
    free, rng, weights = pipeline.free[slot], pipeline.streams[slot], trails.weights[row]
    exploits = choice.q0 > 0 and uniform(rng) < choice.q0
    if not exploits and not choice.threshold:
        item = np.int64(path[row + U64(roulette(weights, path[row:], rng))])
    elif exploits and not choice.sample_size:
        item = np.int64(path[row + U64(heaviest(weights, path[row:]))])
    elif exploits and not choice.sample_by_threshold:
        item = best_of_sample(
            weights, free, len(path) - np.int64(row), choice.sample_size, pipeline.pool, rng
        )
    else:
        item = by_threshold(trails, row, free, len(free), choice.sample_size if exploits else 1, rng)
    if choice.listed:
        at, displaced = positions[U64(item)], path[row]
        path[at], positions[displaced] = displaced, at
    path[row] = item
    take_out(free, item)


@inline
def _sweep_by_threshold(pipeline: Pipeline, trails: Trails, choice: Choice, words: int) -> None:
    """s-m-p-ANT's decisions, as `_decide` makes them. A constant `words` unrolls the loops over masks."""
    clock, slots = pipeline.clock, U64(len(pipeline.paths))
    slot, row = U64(clock[FINISHED]) % slots, U64(clock[LEAD_ROW])
    for _ in range(clock[ENTERED] - clock[FINISHED]):
        free, rng = pipeline.free[slot], pipeline.streams[slot]
        draws = choice.sample_size if choice.q0 > 0 and uniform(rng) < choice.q0 else 1
        item = by_threshold(trails, row, free, words, draws, rng)
        pipeline.paths[slot, row] = item
        take_out(free, item)
        slot, row = slot + ONE if slot + ONE < slots else U64(0), row - ONE


@kernel
def step(pipeline: Pipeline, trails: Trails, choice: Choice, key: int, admit: bool, solution: Array) -> bool:
    """Move every ant one row on. If that finishes the oldest, write its `solution` and say so."""
    clock, slots = pipeline.clock, len(pipeline.paths)
    if admit:
        _enter(pipeline, choice, key)
    oldest, lead, flying = clock[FINISHED] % slots, clock[LEAD_ROW], clock[ENTERED] - clock[FINISHED]
    only_threshold = choice.sample_by_threshold and not choice.listed
    if only_threshold and len(pipeline.pool) == 2:
        _sweep_by_threshold(pipeline, trails, choice, 2)
    elif only_threshold and len(pipeline.pool) == 4:
        _sweep_by_threshold(pipeline, trails, choice, 4)
    else:
        for behind in range(flying):
            slot = oldest + behind
            _decide(pipeline, trails, choice, U64(slot if slot < slots else slot - slots), U64(lead - behind))
    clock[STEPS] += 1
    if lead < len(solution) - 1:
        clock[LEAD_ROW] += 1
        return False
    for row in range(len(solution)):
        solution[U64(trails.places[row])] = pipeline.paths[oldest, row]
    clock[FINISHED] += 1
    clock[LEAD_ROW] = lead if flying > 1 else 0
    return True


@kernel
def flow(
    pipeline: Pipeline,
    trails: Trails,
    choice: Choice,
    window: Window,
    source: Any,
    schedule: Schedule,
    solutions: Array,
    costs: Array,
) -> int:
    """Take steps until `solutions` is full or the schedule ends. Returns how many ants finished."""
    clock, done = pipeline.clock, 0
    for _ in range(schedule.steps):
        flying = clock[ENTERED] - clock[FINISHED]
        admit = (
            flying == clock[LEAD_ROW]  # No gap has opened behind the youngest ant.
            and flying + window.counts[SEEN] % schedule.convoy < schedule.convoy
            and clock[ENTERED] < schedule.end
        )
        if not step(pipeline, trails, choice, schedule.key, admit, solutions[done]):
            continue
        _price(source, solutions[done : done + 1], costs[done:])
        cost = costs[done]
        done += 1
        if not cost > -math.inf:
            break
        if schedule.learns:
            if take_in(window, trails, cost, solutions[done - 1]):
                classify(trails)
            if cost <= schedule.goal or window.counts[STILL] >= window.patience:
                break
        if done == len(costs):
            break
    return done
