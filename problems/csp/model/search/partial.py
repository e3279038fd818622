"""An assignment that mDRACO builds one variable at a time. `problems.partial` describes the methods.

The graph always holds a whole assignment. A constraint counts at the last variable that it depends on.
"""

from typing import NamedTuple

import numpy as np

from problems.csp.model.nodes.graph import HARD, Graph, rank_of
from problems.csp.model.search.landscape import ModelLandscape
from problems.csp.model.search.moves import Space, value_at
from problems.csp.model.search.propagation import propagate, undo, working_copy
from problems.kernels.jit import inline, subroutine
from problems.problem import Array


class PartialModel(NamedTuple):
    graph: Graph
    space: Space
    nodes: Array
    """Each variable's node if it is searched, and else -1."""
    starts: Array
    closed: Array
    """From `starts[node]` on, the constraints that the node completes."""
    group_values: Array
    """Like `space.members`: each group's sorted values."""
    costs: Array


def new_partial(landscape: ModelLandscape, size: int) -> PartialModel:
    model, graph = landscape.model, working_copy(landscape.model.graph)
    last = np.minimum(np.arange(len(graph.nodes)), landscape.size) % landscape.size * graph.nodes["movable"]
    for number in np.flatnonzero(graph.nodes["inputs"]):
        first, count = graph.nodes["first"][number], graph.nodes["inputs"][number]
        last[number] = last[graph.inputs["node"][first : first + count]].max()
    closed = np.flatnonzero(graph.nodes["role"] == HARD)
    closed, nodes = closed[np.argsort(last[closed], kind="stable")], np.full(size + 1, -1)
    nodes[model.searched] = np.arange(landscape.size)
    starts = np.searchsorted(last[closed], np.arange(landscape.size + 1))
    values = np.concatenate([np.zeros(0, np.int64), *(group.values for group in model.groups)])
    costs = np.zeros(landscape.space.variables["values"].max())
    return PartialModel(graph, landscape.space, nodes, starts, closed, values, costs)


@inline
def begin(partial: PartialModel) -> float:
    return 0.0


@subroutine
def _try(partial: PartialModel, node: int, index: int) -> None:
    move = partial.space.move
    move[0], move[1] = node, value_at(partial.graph, partial.space.variables[node], index)
    propagate(partial.graph, move, 1)


@inline
def _is_used_up(partial: PartialModel, node: int) -> bool:
    """Whether the earlier members of its group already hold its value as often as the group may."""
    space, cells = partial.space, partial.graph.cells
    if space.variables[node].group < 0:
        return False
    first, end = space.sets[space.places[space.variables[node].first_place]]
    rank = rank_of(partial.group_values, first, end - first, cells[node])
    for member in space.members[first:end]:
        rank -= member < node and cells[member] == cells[node]
    return rank < 0 or partial.group_values[first + rank] != cells[node]


@subroutine
def cheapest_values(
    partial: PartialModel, path: Array, position: int, cheapest: Array
) -> tuple[int, int, float, float]:
    node, least, count = partial.nodes[position], np.inf, 0
    values = 1 if node < 0 else partial.space.variables[node].values
    for index in range(values):
        cost = 0.0
        if node >= 0:
            _try(partial, node, index)
            cost += _is_used_up(partial, node)
            for constraint in partial.closed[partial.starts[node] : partial.starts[node + 1]]:
                cost += partial.graph.cells[constraint] > 0
            undo(partial.graph, 0)
        partial.costs[index], count = cost, count * (cost >= least)
        if cost <= least:
            least, cheapest[count], count = cost, index, count + 1
    return count, values, least, least + 1.0


@inline
def added_cost(partial: PartialModel, position: int, value: int) -> float:
    node = partial.nodes[position]
    return (
        partial.costs[value] if value < (1 if node < 0 else partial.space.variables[node].values) else np.inf
    )


@inline
def place(partial: PartialModel, path: Array, position: int, value: int) -> None:
    if partial.nodes[position] >= 0:
        _try(partial, partial.nodes[position], value)
        partial.graph.totals.trail = 0
