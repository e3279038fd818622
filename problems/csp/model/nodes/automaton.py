"""regular and mdd: the fewest items to change for the automaton to accept, by dynamic programming.

A node's constants say where the transitions that can be of use at each position are, and how many.
"""

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, AUTOMATON, Graph, Node, given
from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below, uniform
from problems.problem import Array

_FAR = 2**40


def automaton_spec(builder: Builder, automaton: Array, length: int) -> tuple[Spec, int] | None:
    """The spec without its inputs, and its work. None if it accepts nothing of this length."""
    moves, finals = automaton[automaton[:, 2] >= 0], automaton[automaton[:, 2] < 0, 0]
    states, layers, header = int(automaton[:, ::2].max(initial=0)) + 1, [], list[int]()
    reached = np.arange(states) == 0
    for _ in range(length):
        layers.append(np.flatnonzero(reached[moves[:, 0]]).astype(np.int32))
        builder.require_room(len(layers) * len(layers[-1]))
        reached = np.bincount(moves[layers[-1], 2], minlength=states) > 0
    useful = np.bincount(finals, minlength=states) > 0
    for layer in reversed(layers):
        kept = moves[layer][useful[moves[layer, 2]]]
        header += [len(kept), builder.store(kept)]
        useful = np.bincount(kept[:, 0], minlength=states) > 0
    return (
        (Spec(AUTOMATON, a=states, constants=builder.store(header[::-1])), sum(header[::2]) // 2)
        if useful[0]
        else None
    )


@subroutine
def _run(graph: Graph, node: Node, mark: int) -> tuple[int, int]:
    """The fewest changes, and a position: where more than `mark` are first needed, or else the last."""
    numbers, cells, before, after, least = graph.numbers, graph.cells, as_int(node.own), node.own + node.a, 0
    cells[before] = 0  # These cells are scratch, so their writes are not noted.
    for position in range(node.inputs):
        first, item, least = numbers[node.constants + 2 * position], given(graph, node, position), _FAR
        end = first + 3 * numbers[node.constants + 2 * position + 1]
        for at in range(first, end, 3):
            cells[U(after + numbers[U(at + 2)])] = _FAR
        for at in range(first, end, 3):
            cost = cells[U(before + numbers[U(at)])] + (numbers[U(at + 1)] != item)
            target = U(after + numbers[U(at + 2)])
            cells[target], least = min(cells[target], cost), min(least, cost)
        before, after = after, before
        if least > mark:
            break
    return least, position


@inline
def value(graph: Graph, node: Node) -> int:
    return _run(graph, node, _FAR)[0]


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    """An item at a dead end or before it, the nearer the likelier."""
    graph.totals.work += node.work
    position = _run(graph, node, below(rng, max(1, value(graph, node))))[1]
    return position + 1 - as_int((position + 2.0) ** uniform(rng)), ANY
