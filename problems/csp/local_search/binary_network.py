"""A binary CSP as the local searches read it: its arcs, its constraints, and the values that they may use."""

from typing import NamedTuple

import numpy as np

from problems.csp.arcs import Arcs, arcs_of, table_starts
from problems.csp.binary import BinaryCsp
from problems.csp.local_search.method import Violated, add_violated, note_start, reset
from problems.kernels.jit import inline
from problems.kernels.rng import Rng, below
from problems.kernels.simd import VECTOR_BYTES, padded
from problems.kernels.struct import Struct
from problems.preparation import shared
from problems.problem import Array


class Constraint(Struct):
    first: np.uint32
    second: np.uint32
    table: np.uint32
    """Where the table with a row for each value of `first` begins."""
    reverse_table: np.uint32


class BinaryNetwork(NamedTuple):
    binary: Arcs
    constraints: Array
    barred: Array
    """[variable, width]: 1 for padding, and for values that violate more unary constraints than need be."""


@shared
def binary_network(problem: BinaryCsp) -> tuple[BinaryNetwork, int]:
    """The network, and the unary violations that no assignment avoids."""
    width = padded(int(problem.sizes.max()), np.int16)
    unary = np.full((problem.size, width + VECTOR_BYTES), np.iinfo(np.int32).max, np.int32)
    inside = np.arange(problem.unary.shape[1]) < problem.sizes[:, None]
    np.copyto(unary[:, : inside.shape[1]], problem.unary, where=inside)
    least = unary.min(axis=1, keepdims=True)
    constraints = Constraint.array(len(problem.scopes))
    constraints["first"], constraints["second"] = problem.scopes.T
    constraints["table"], constraints["reverse_table"] = table_starts(problem, width)
    barred = (unary > least).astype(np.uint8)
    return BinaryNetwork(arcs_of(problem, width), constraints, barred), int(least.sum())


@inline
def take_values(network: BinaryNetwork, given: Array, values: Array, violated: Violated, rng: Rng) -> None:
    """Copy an assignment, replacing barred values, and list what it violates."""
    for variable in range(len(values)):
        value = given[variable]
        while network.barred[variable, value]:
            value = below(rng, network.binary.width)
        values[variable] = value
    reset(violated)
    for constraint in range(len(network.constraints)):
        ends = network.constraints[constraint]
        if network.binary.forbidden[
            ends.table + values[ends.first] * network.binary.width + values[ends.second]
        ]:
            add_violated(violated, constraint)
    note_start(violated)
