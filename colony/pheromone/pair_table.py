"""Ant Solver's pheromone: a trail between each two assignments of linked variables.

Every assignment (variable, value) has a contiguous row, with `width` trails for each variable that it is
linked to. Levels are stored divided by a scale, and the lower bound is applied on reading, so that
evaporation changes only the scale.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.conflict_table.graph import Graph
from problems.kernels.jit import inline
from problems.problem import Array

_SMALLEST_SCALE = 1e-20


class PairTable(NamedTuple):
    levels: Array
    """float32, flat."""
    scale: Array
    """float64[1]."""
    links: Graph
    complete: bool
    """Whether every variable is linked to every variable, itself included."""
    width: int
    tau_min: float
    tau_max: float


def table_bytes(links: int, width: int) -> int:
    return 4 * links * width * width


def new_table(links: Graph, width: int, tau_min: float, tau_max: float) -> PairTable:
    levels = np.zeros(len(links.others) * width * width, np.float32)
    complete = len(links.others) == (len(links.starts) - 1) ** 2
    return PairTable(levels, np.ones(1), links, complete, width, tau_min, tau_max)


@inline
def _row(table: PairTable, variable: int, value: int) -> int:
    first, end = table.links.starts[variable], table.links.starts[variable + 1]
    return (first * table.width + value * (end - first)) * table.width


@inline
def _add_run(sums: Array, to: int, levels: Array, start: int, count: int, floor: np.float32) -> None:
    for step in range(np.uint64(count)):
        level = levels[np.uint64(start) + step]
        sums[np.uint64(to) + step] += level if level > floor else floor


@inline
def add_trails(table: PairTable, variable: int, value: int, sums: Array) -> None:
    """Add an assignment's trails, in stored units, to `sums[other * width + its value]`."""
    row, width, floor = _row(table, variable, value), table.width, np.float32(table.tau_min / table.scale[0])
    if table.complete:
        _add_run(sums, 0, table.levels, row, len(sums), floor)
        return
    for link in range(table.links.starts[variable], table.links.starts[variable + 1]):
        _add_run(sums, table.links.others[link] * width, table.levels, row, width, floor)
        row += width


@inline
def deposit(table: PairTable, values: Array, variable: int, amount: float, left_out: Array) -> None:
    """Add `amount` to the trails from one variable's value to those of the others not `left_out`."""
    unit, row = 1 / table.scale[0], _row(table, variable, values[variable])
    least, step, most = table.tau_min * unit, amount * unit, table.tau_max * unit
    for link in range(table.links.starts[variable], table.links.starts[variable + 1]):
        other = np.uint32(table.links.others[link])
        if not left_out[other]:
            cell = np.uint64(row + values[other])
            table.levels[cell] = min(max(table.levels[cell], least) + step, most)
        row += table.width


def evaporate(table: PairTable, persistence: float) -> None:
    table.scale[0] *= persistence
    if table.scale[0] < _SMALLEST_SCALE:
        np.multiply(table.levels, np.float32(table.scale[0]), out=table.levels)
        np.maximum(table.levels, np.float32(table.tau_min), out=table.levels)
        table.scale[0] = 1.0
