"""How an ant chooses a tour's edges, with pheromone on each node's nearest edges."""

from typing import NamedTuple

import numpy as np

from colony.pheromone.trails import sampled_length
from problems.kernels.bits import trailing_zeros
from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below, seed_stream, uniform
from problems.kernels.simd import lanes, load, mask_bits
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Graph, is_fixed, length

_MOST_SCANNED = 5000
"""An ant with no free edge that carries pheromone takes the nearest of about this many free nodes."""


class Edges(NamedTuple):
    nodes: Array
    """[node, column]: the edges that carry pheromone, nearest first. A vector's worth of padding follows."""
    levels: Array
    heuristic: Array
    """distance ** -beta, relative to the node's best."""
    weights: Array
    """levels ** alpha * heuristic."""
    choices: int
    """How many columns make the candidate list."""
    heaviest: Array
    """[node, 2]: the columns of the two heaviest candidates."""
    masses: Array
    """[node, 3]: their weights, and that of the rest."""


class Rule(NamedTuple):
    gamma: float
    q0: float
    """The chance of taking the heaviest candidate outright."""
    wear: float
    """The share by which taking an edge moves its trail towards level 1: ACS's local update."""


class Scratch(NamedTuple):
    free: Array
    """1.0 for a node that the ant may step to."""
    waiting: Array
    """Those nodes, in a list."""
    position: Array
    sums: Array


@kernel
def rank_candidates(edges: Edges) -> None:
    for node in range(len(edges.nodes)):
        row, first, second, total = edges.weights[node], 0, 0, 0.0
        top = runner_up = np.float32(0)
        for column in range(edges.choices):
            total += row[column]
            if row[column] > top:
                first, top, second, runner_up = column, row[column], first, top
            elif row[column] > runner_up:
                second, runner_up = column, row[column]
        edges.heaviest[node, 0], edges.heaviest[node, 1] = first, second
        edges.masses[node, 0], edges.masses[node, 1] = top, runner_up
        edges.masses[node, 2] = max(0.0, total - top - runner_up)


@inline
def column_of(edges: Edges, a: int, b: int) -> int:
    """Where the edge is in a's row, or -1 if it carries no pheromone."""
    columns = edges.nodes.shape[1]
    for first in range(0, columns, lanes(edges.nodes)):
        found = mask_bits(load(edges.nodes, a * columns + first) == b)
        if found:
            return first + trailing_zeros(found) if first + trailing_zeros(found) < columns else -1
    return -1


@inline
def blend_edge(edges: Edges, a: int, b: int, share: float, target: float) -> None:
    """Move a trail this share of the way to `target`, as ACS does, whose alpha is 1."""
    for node, other in ((a, b), (b, a)):
        column = column_of(edges, node, other)
        if column >= 0:
            at = U(node), U(column)
            edges.levels[at] += share * (target - edges.levels[at])
            edges.weights[at] = edges.levels[at] * edges.heuristic[at]


@inline
def _heaviest_free(edges: Edges, free: Array, node: int, first: int, last: int) -> int:
    # Positive floats order as their bits do, so one integer maximum carries the column along, with no branch.
    nodes, row, top = edges.nodes[U(node)], edges.weights[U(node)], 0
    for column in range(np.uint64(first), np.uint64(last)):
        weight = np.float32(row[column] * free[U(nodes[column])])
        top = max(top, as_int(weight.view(np.int32)) << 32 | (last - as_int(column)))
    return as_int(nodes[U(last - U(top))]) if top >> 32 else -1


@inline
def _spin(edges: Edges, scratch: Scratch, node: int, ranked: bool, rng: Rng) -> int:
    """A free candidate drawn in proportion to its weight (equation 5), or -1."""
    nodes, row, free = edges.nodes[U(node)], edges.weights[U(node)], scratch.free
    if ranked:
        # Converged trails put nearly all the weight on two edges, so one cheap draw mostly settles it.
        first, second = U(edges.heaviest[U(node), 0]), U(edges.heaviest[U(node), 1])
        one = edges.masses[U(node), 0] * free[U(nodes[first])]
        two = one + edges.masses[U(node), 1] * free[U(nodes[second])]
        spin = uniform(rng) * (two + edges.masses[U(node), 2]) - two
        if spin < 0:
            return as_int(nodes[first if spin + two < one else second])
        for column in range(np.uint64(edges.choices if two else 0)):
            spin -= row[column] * ((column != first) & (column != second))
            if spin < 0:
                if free[U(nodes[column])]:
                    return as_int(nodes[column])
                break
    total = np.float32(0)
    for column in range(np.uint64(edges.choices)):
        total += row[column] * free[U(nodes[column])]
        scratch.sums[column] = total
    spin, chosen = uniform(rng) * total, 0
    for column in range(np.uint64(edges.choices)):
        chosen += scratch.sums[column] <= spin
    return as_int(nodes[U(chosen)]) if chosen < edges.choices else -1


@inline
def _next_node(
    graph: Graph, edges: Edges, scratch: Scratch, rule: Rule, node: int, left: int, rng: Rng
) -> int:
    if rule.q0 and uniform(rng) < rule.q0:
        chosen = _heaviest_free(edges, scratch.free, node, 0, edges.choices)
    else:
        chosen = _spin(edges, scratch, node, rule.q0 == 0 and rule.wear == 0, rng)
    if chosen < 0:
        chosen = _heaviest_free(edges, scratch.free, node, edges.choices, edges.nodes.shape[1])
    shortest = NO_EDGE + 1
    for index in range(0, left if chosen < 0 else 0, 1 + 2 * (left // _MOST_SCANNED) * (not graph.directed)):
        other = scratch.waiting[U(index)]
        way = length(graph, node, other)
        if way < shortest:
            chosen, shortest = as_int(other), way
    return chosen


@inline
def _visit(scratch: Scratch, node: int, left: int) -> int:
    if not scratch.free[U(node)]:
        return left
    last, at = scratch.waiting[U(left - 1)], scratch.position[U(node)]
    scratch.free[U(node)], scratch.waiting[U(at)], scratch.position[U(last)] = 0, last, at
    return left - 1


@inline
def _free_block(graph: Graph, scratch: Scratch, gamma: float, rng: Rng, ant: Array) -> tuple[int, int, int]:
    """Free a block of the donor in `ant` (section 3.2). Returns its start, length and free nodes.

    The block never cuts a fixed edge, and a fixed path in it can be entered only at an end.
    """
    size, left = len(ant), 0
    first, count = below(rng, size), min(sampled_length(rng, size, gamma), size - 1)
    for _ in range(size if graph.pinned else 0):
        if not is_fixed(graph, ant[first - 1], ant[first]):
            break
        first = (first + 1) % size
    while count and is_fixed(graph, ant[(first + count - 1) % size], ant[(first + count) % size]):
        count -= 1
    for offset in range(count):
        node = ant[first + offset - size]
        if not graph.pinned or graph.fixed[U(node), 1] < 0:
            scratch.free[U(node)], scratch.waiting[U(left)], scratch.position[U(node)] = 1, node, left
            left += 1
    return first, count, left


@kernel
def resample(
    graph: Graph, edges: Edges, scratch: Scratch, rule: Rule, rng: Rng, key: int, first: int, ants: Array
) -> None:
    """Resample one block of each row of `ants`, which holds the donors."""
    size = ants.shape[1]
    for number in range(len(ants)):
        ant = ants[number]
        seed_stream(rng, key, first + number)
        place, count, left = _free_block(graph, scratch, rule.gamma, rng, ant)
        before, node = as_int(ant[(place - 2) % size]), as_int(ant[place - 1])
        for _ in range(count):
            other = as_int(graph.fixed[U(node), U(graph.fixed[U(node), 0] == before)]) if graph.pinned else -1
            if other < 0:
                other = _next_node(graph, edges, scratch, rule, node, left, rng)
                if rule.wear:
                    blend_edge(edges, node, other, rule.wear, 1.0)
            left = _visit(scratch, other, left)
            ant[U(place)], before, node = other, node, other
            place = place + 1 if place + 1 < size else 0


@kernel
def deposit(graph: Graph, edges: Edges, tours: Array, amounts: Array) -> None:
    for ant in range(len(tours)):
        for place in range(tours.shape[1]):
            a, b = tours[ant, place - 1], tours[ant, place]
            for node, other in ((a, b), (b, a)):
                column = -1 if is_fixed(graph, a, b) else column_of(edges, node, other)
                if column >= 0:
                    edges.levels[U(node), U(column)] += amounts[ant]
