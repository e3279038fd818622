"""The problem as a landscape, and as a partial solution."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import inline
from problems.landscape import Landscape


class ScheduleLandscape(Landscape):
    def __init__(self, problem, improves):
        self.size = problem.size
        self.cost_dtype = np.int64
        self.improves = improves
        self.costs_per_slice = 1000
        self._problem = problem

    def costs(self, rows, out):
        out[:] = self._problem.delays(rows).sum(axis=1)

    def improve(self, row, rng, donor=None, ant=0):
        for place in range(self.size - 1):
            swapped = row.copy()
            swapped[[place, place + 1]] = row[[place + 1, place]]
            if self.cost(swapped) < self.cost(row):
                row[:] = swapped
        yield self.cost(row)


class Schedule(NamedTuple):
    durations: np.ndarray
    due: np.ndarray
    done: np.ndarray


@inline
def begin(schedule):
    for job in range(len(schedule.done)):
        schedule.done[job] = 0
    return 0.0


@inline
def added_cost(schedule, position, job):
    end = schedule.durations[job]
    for other in range(len(schedule.done)):
        end += schedule.durations[other] * schedule.done[other]
    return np.inf if schedule.done[job] else float(max(0, end - schedule.due[job]))


@inline
def cheapest_values(schedule, path, position, cheapest):
    count, least = 0, np.inf
    for job in range(len(path)):
        least = min(least, added_cost(schedule, position, job))
    for job in range(len(path)):
        if added_cost(schedule, position, job) == least:
            cheapest[count] = job
            count += 1
    return count, len(path) - position, least, least + 1


@inline
def place(schedule, path, position, job):
    schedule.done[job] = 1
