"""Ants walking through the rows of the pheromone matrix, each one row behind the one before."""

import math
from typing import Any, NamedTuple

import numpy as np

from colony.algorithms.papers.pipelined.choice import (
    Choice,
    best_of_sample,
    by_threshold,
    heaviest,
    roulette,
)
from colony.algorithms.papers.pipelined.masks import fill, new_masks, take_out
from colony.algorithms.papers.pipelined.rows import Rows, classify
from colony.algorithms.papers.pipelined.window import Window, add_ant
from problems.kernels.bits import ONE
from problems.kernels.jit import U64, inline, kernel
from problems.kernels.rng import seed_stream, uniform
from problems.kernels.struct import Struct
from problems.landscape import compiled_costs
from problems.problem import Array

ENDLESS = 2**62


class Clock(Struct):
    entered: int
    finished: int
    oldest_row: int
    """The row that the oldest ant decides next."""
    steps: int


class Pipeline(NamedTuple):
    """The ants in flight, each at its number modulo the number of slots."""

    paths: Array
    """[slot, row]: the items chosen so far and then, if the rules need a list, the free ones in order."""
    free: Array
    """[slot, word]: the free items as a mask."""
    streams: Array
    clock: Clock
    pool: Array


class Schedule(NamedTuple):
    key: int
    drain_every: int
    """After this many ants the pipeline runs empty before the next one enters."""
    end: int
    """The number of the first ant that does not enter."""
    steps: int
    updates: bool
    """Whether each ant goes straight to the update rule."""
    goal: float


def new_pipeline(size: int, slots: int) -> Pipeline:
    paths = np.zeros((slots, size), np.uint16)
    streams, clock = np.zeros((slots, 1), np.uint64), Clock.zeros()
    return Pipeline(paths, new_masks(slots, size), streams, clock, new_masks(1, size)[0])


@inline
def _enter(pipeline: Pipeline, choice: Choice, key: int) -> None:
    ant = pipeline.clock.entered
    pipeline.clock.entered += 1
    slot = ant % len(pipeline.paths)
    path, rng = pipeline.paths[slot], pipeline.streams[slot]
    seed_stream(rng, key, ant)
    fill(pipeline.free[slot], len(path))
    if choice.listed:
        for item in range(len(path)):
            path[item] = item


@inline
def _decide(pipeline: Pipeline, rows: Rows, choice: Choice, slot: np.uint64, row: np.uint64) -> None:
    """One decision, by any pair of rules."""
    path = pipeline.paths[slot]
    free, rng, weights = pipeline.free[slot], pipeline.streams[slot], rows.weights[row]
    exploits = choice.q0 > 0 and uniform(rng) < choice.q0
    if not exploits and not choice.threshold:
        item = np.int64(path[row + U64(roulette(weights, path[row:], rng))])
    elif exploits and not choice.sample_size:
        item = np.int64(path[row + U64(heaviest(weights, path[row:], rng))])
    elif exploits and not choice.sample_by_threshold:
        item = best_of_sample(
            weights, free, len(path) - np.int64(row), choice.sample_size, pipeline.pool, rng
        )
    else:
        item = by_threshold(rows, row, free, len(free), choice.sample_size if exploits else 1, rng)
    if choice.listed:
        at, carried = row, path[row]
        while carried != item:  # The list keeps the order of the mesh's columns.
            at += ONE
            carried, path[at] = path[at], carried
    path[row] = item
    take_out(free, item)


@inline
def _sweep_by_threshold(pipeline: Pipeline, rows: Rows, choice: Choice, words: int) -> None:
    """s-m-p-ANT's decisions, as `_decide` makes them. A constant `words` unrolls the loops over masks."""
    clock, slots = pipeline.clock, U64(len(pipeline.paths))
    slot, row = U64(clock.finished) % slots, U64(clock.oldest_row)
    for _ in range(clock.entered - clock.finished):
        free, rng = pipeline.free[slot], pipeline.streams[slot]
        draws = choice.sample_size if choice.q0 > 0 and uniform(rng) < choice.q0 else 1
        item = by_threshold(rows, row, free, words, draws, rng)
        pipeline.paths[slot, row] = item
        take_out(free, item)
        slot, row = slot + ONE if slot + ONE < slots else U64(0), row - ONE


@kernel
def step(pipeline: Pipeline, rows: Rows, choice: Choice, key: int, admit: bool, solution: Array) -> bool:
    """Move every ant one row on. If that finishes the oldest, write its `solution` and say so."""
    clock, slots = pipeline.clock, len(pipeline.paths)
    if admit:
        _enter(pipeline, choice, key)
    oldest, front, flying = clock.finished % slots, clock.oldest_row, clock.entered - clock.finished
    only_threshold = choice.sample_by_threshold and not choice.listed
    if only_threshold and len(pipeline.pool) == 2:
        _sweep_by_threshold(pipeline, rows, choice, 2)
    elif only_threshold and len(pipeline.pool) == 4:
        _sweep_by_threshold(pipeline, rows, choice, 4)
    else:
        for behind in range(flying):
            slot = oldest + behind
            _decide(pipeline, rows, choice, U64(slot if slot < slots else slot - slots), U64(front - behind))
    clock.steps += 1
    if front < len(solution) - 1:
        clock.oldest_row += 1
        return False
    for row in range(len(solution)):
        solution[U64(rows.places[row])] = pipeline.paths[oldest, row]
    clock.finished += 1
    clock.oldest_row = front if flying > 1 else 0
    return True


@kernel
def run_pipeline(
    pipeline: Pipeline,
    rows: Rows,
    choice: Choice,
    window: Window,
    compiled: Any,
    schedule: Schedule,
    solutions: Array,
    costs: Array,
) -> int:
    """Take steps until `solutions` is full or the schedule ends. Returns how many ants finished."""
    clock, done = pipeline.clock, 0
    for _ in range(schedule.steps):
        flying = clock.entered - clock.finished
        admit = (
            flying == clock.oldest_row  # No gap has opened behind the youngest ant.
            and flying + window.counts.seen % schedule.drain_every < schedule.drain_every
            and clock.entered < schedule.end
        )
        if not step(pipeline, rows, choice, schedule.key, admit, solutions[done]):
            continue
        compiled_costs(compiled, solutions[done : done + 1], costs[done:])
        cost = costs[done]
        done += 1
        if not cost > -math.inf:
            break
        if schedule.updates:
            if add_ant(window, rows, cost, solutions[done - 1]):
                classify(rows)
            if cost <= schedule.goal or window.counts.stagnant >= window.stagnation_ants:
                break
        if done == len(costs):
            break
    return done
