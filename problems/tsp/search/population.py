"""A population of tours, the frequencies of their edges, and the choice among a pair's children."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, kernel, subroutine
from problems.kernels.rng import Rng, below, random_bits
from problems.problem import Array
from problems.tsp.search.ab_cycles import Cycles, find_cycles, new_cycles
from problems.tsp.search.edge_assembly import (
    Parent,
    Trial,
    assemble,
    change_of,
    edges_changed,
    new_stamp,
    new_trial,
    take_back,
)
from problems.tsp.search.graph import Candidates, Graph
from problems.tsp.search.greedy import order_from_links


class Population(NamedTuple):
    tours: Array
    places: Array
    links: Array
    frequency: Array
    """How many tours have each edge, by a hash of the edge. A collision only blurs the entropy."""
    entropy_steps: Array
    """What the entropy gains when an edge's frequency rises from each value."""
    groups: int
    """How many single cycles a child may take at once."""


class Workspace(NamedTuple):
    cycles: Cycles
    trial: Trial
    chosen: Array
    """[2, cycle]: the cycles of the present child, and of the best."""


def new_population(
    count: int, size: int, groups: int = 1, part_of: tuple[int, Array] | None = None
) -> Population:
    """If it holds copies from a larger one, `part_of` is that one's number of tours and its frequencies."""
    total, frequency = part_of or (count, np.zeros(frequency_cells(size), np.int16))
    shares = np.arange(1, total + 2) / total
    steps = np.diff(-shares * np.log(shares), prepend=0)
    tours, places = np.zeros((2, count, size), np.int32)
    return Population(tours, places, np.zeros((count, size, 2), np.int32), frequency, steps, groups)


def frequency_cells(size: int) -> int:
    return 1 << (16 * size).bit_length()


def new_workspace(size: int) -> Workspace:
    return Workspace(new_cycles(size), new_trial(size), np.zeros((2, size), np.int32))


def edge_entropy(tours: Array) -> float:
    """0 if the tours are all one, and 1 if they share no edge."""
    (count, size), ends = tours.shape, (tours.astype(np.int64), np.roll(tours, 1, axis=1))
    shares = np.unique(np.minimum(*ends) * size + np.maximum(*ends), return_counts=True)[1] / count
    return abs(float((shares * np.log(shares)).sum() / size / np.log(count)))


def edges_apart(tours: Array, tour: Array) -> Array:
    """For each of `tours`, how many of its edges `tour` lacks."""
    following = np.empty_like(tour)
    following[tour] = np.roll(tour, -1)
    ends = np.roll(tours, -1, axis=1)
    return ((following[tours] != ends) & (following[ends] != tours)).sum(axis=1)


@inline
def _cell(population: Population, a: int, b: int) -> np.uint32:
    mixed = np.uint64(max(a, b)) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(40)
    return U((min(a, b) * 16 + as_int(mixed)) & (len(population.frequency) - 1))


@kernel
def index_tour(population: Population, slot: int) -> None:
    """Bring a slot's places and links in line with its tour."""
    order, places, links = population.tours[slot], population.places[slot], population.links[slot]
    before, node = order[len(order) - 1], order[0]
    for place in range(len(order)):
        after = order[U(place + 1 if place + 1 < len(order) else 0)]
        places[U(node)], links[U(node), 0], links[U(node), 1] = place, before, after
        before, node = node, after


@kernel
def count_edges(population: Population, order: Array, change: int) -> None:
    before = order[len(order) - 1]
    for node in order:
        population.frequency[_cell(population, before, node)] += change
        before = node


@kernel
def count_changes(population: Population, slot: int, order: Array) -> None:
    """Count the edges of `order` in place of those of the slot's tour. Only those that differ are touched."""
    links, before, node = population.links[slot], order[len(order) - 1], order[0]
    for place in range(len(order)):
        after, old = order[U(place + 1 if place + 1 < len(order) else 0)], links[U(node)]
        if (min(old[0], old[1]), max(old[0], old[1])) != (min(before, after), max(before, after)):
            for other, change in ((old[0], -1), (old[1], -1), (before, 1), (after, 1)):
                population.frequency[_cell(population, node, other)] += change * (node < other)
        before, node = node, after


@inline
def _merit(population: Population, trial: Trial, change: int) -> float:
    """Length saved per entropy lost; a child that loses none comes before all that do."""
    edges, steps, entropy = trial.edges[: edges_changed(trial)], population.entropy_steps, 0.0
    for index in range(0, len(edges), 2):
        lost = population.frequency[_cell(population, edges[index, 0], edges[index, 1])]
        won = population.frequency[_cell(population, edges[index + 1, 0], edges[index + 1, 1])]
        entropy += (
            steps[U(min(max(as_int(won), 0), len(steps) - 1))]
            - steps[U(min(max(as_int(lost) - 1, 0), len(steps) - 1))]
        )
    return -change / max(-entropy, 1e-9)


@inline
def _choose_block(near: Candidates, space: Workspace, centre: int, count: int, rng: Rng) -> int:
    """List a cycle and about half of the smaller ones that touch it, which tend to mend its subtours."""
    nodes, starts, trial, chosen = space.cycles.nodes, space.cycles.starts, space.trial, space.chosen[0]
    stamp, listed = new_stamp(trial), 1
    for node in nodes[starts[centre] : starts[centre + 1]]:
        trial.marks[U(node)] = stamp
    chosen[0], quarters = centre, 1 + below(rng, 4)
    for cycle in range(count):
        touches = False
        if cycle != centre and starts[cycle + 1] - starts[cycle] <= starts[centre + 1] - starts[centre]:
            for node in nodes[starts[cycle] : starts[cycle + 1]]:
                touches |= (trial.marks[U(node)] == stamp) | (trial.marks[U(near.nodes[U(node), 0])] == stamp)
        if touches and as_int(random_bits(rng) >> np.uint64(62)) < quarters:
            chosen[listed] = cycle
            listed += 1
    return listed


@inline
def parent_in(population: Population, slot: int) -> Parent:
    return Parent(population.tours[slot], population.places[slot], population.links[slot])


@subroutine
def write_child(
    graph: Graph, near: Candidates, parent: Parent, space: Workspace, chosen: Array, child: Array
) -> int:
    change = assemble(graph, near, parent, space.cycles, chosen, space.trial)
    if change < 0:
        order_from_links(parent.links, child)
    take_back(parent, space.trial)
    return min(change, 0)


@kernel
def cross(
    graph: Graph,
    near: Candidates,
    population: Population,
    space: Workspace,
    slot: int,
    mate: int,
    children: int,
    blocks: bool,
    rng: Rng,
    child: Array,
) -> int:
    """Try `children` children of the tours in `slot` and `mate`, each from one cycle or from a block of them.

    Writes the best that is shorter to `child`, and returns its change of length; else 0. With several
    `groups`, each tries as many single cycles, and the child takes the best of every group.
    """
    parent, best_listed, groups = parent_in(population, slot), 0, 1 if blocks else population.groups
    most = len(child) if blocks else children * groups
    count = find_cycles(parent.links, population.links[mate], space.cycles, rng, most)
    starts = space.cycles.starts
    for group in range(groups):
        best, first = 0.0, best_listed
        for number in range(group, min(count, children * groups), groups):
            space.chosen[0, 0], listed = number, 1
            if blocks:
                centre, rival = below(rng, count), below(rng, count)
                larger = starts[rival + 1] - starts[rival] > starts[centre + 1] - starts[centre]
                listed = _choose_block(near, space, rival if larger else centre, count, rng)
            chosen = space.chosen[0, :listed]
            # The mate itself would only cost variety, and mending hardly ever turns a loss into a gain.
            if listed == count or change_of(graph, space.cycles, chosen) >= 0:
                continue
            change = assemble(graph, near, parent, space.cycles, chosen, space.trial)
            merit = _merit(population, space.trial, change) if change < 0 else 0.0
            take_back(parent, space.trial)
            if merit > best:
                best, best_listed = merit, first + listed
                for index in range(listed):
                    space.chosen[1, first + index] = chosen[index]
    return write_child(graph, near, parent, space, space.chosen[1, :best_listed], child) if best_listed else 0


@kernel
def replace_tour(population: Population, slot: int, tour: Array) -> None:
    count_edges(population, population.tours[slot], -1)
    for place in range(len(tour)):
        population.tours[slot, place] = tour[place]
    count_edges(population, tour, 1)
    index_tour(population, slot)
