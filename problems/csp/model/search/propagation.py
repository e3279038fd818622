"""Carries a change of variables through the graph, level by level, and takes it back."""

import numpy as np

from problems.csp.model.nodes.graph import IDLE, Graph, Totals, put
from problems.csp.model.nodes.kinds import notice, value_of
from problems.kernels.jit import U64, U, as_int, inline, kernel
from problems.problem import Array


@inline
def enqueue(graph: Graph, number: int) -> None:
    node = graph.nodes[U(number)]
    if node.next == IDLE:
        node.next, graph.queues[U(node.level)] = graph.queues[U(node.level)], number
        graph.totals.queued += 1


@inline
def _assign(graph: Graph, number: int, new: int) -> None:
    node, old, totals = graph.nodes[U(number)], graph.cells[U(number)], graph.totals
    if new == old:
        return
    put(graph, number, new)
    if node.role:
        worse = (new - old) * node.unit + totals.toll * (as_int(new > 0) - as_int(old > 0))
        totals.change += (totals.least_weight + node.weight) * worse
    totals.work += 1 + node.end_arc - node.first_arc
    for at in range(U64(node.first_arc), U64(node.end_arc)):
        arc = graph.arcs[at]
        if notice(graph, as_int(arc.node), as_int(arc.position), arc.factor, old, new):
            enqueue(graph, as_int(arc.node))
    if node.watchers >= 0:
        for value in (old, new):
            watcher = graph.numbers[U(node.watchers + value - node.low)]
            if watcher >= 0:
                enqueue(graph, watcher)


@kernel
def propagate(graph: Graph, move: Array, length: int) -> float:
    """Give values to sources, which `move` lists in pairs. Returns the change of the weighted violations."""
    totals, level, done = graph.totals, 1, 0
    totals.change = 0.0
    while done < length or totals.queued:
        if done < length:
            number, new, done = move[U(2 * done)], move[U(2 * done + 1)], done + 1
        else:
            while graph.queues[U(level)] < 0:
                level += 1
            number = as_int(graph.queues[U(level)])
            node = graph.nodes[U(number)]
            graph.queues[U(level)], node.next = node.next, IDLE
            totals.queued, totals.work = totals.queued - 1, totals.work + 1 + node.work
            new = value_of(graph, node)
        _assign(graph, number, new)
    return totals.change


@inline
def undo(graph: Graph, mark: int) -> None:
    """Go back to when the trail had this length."""
    top = graph.totals.trail
    while top > mark:
        top -= 2
        graph.cells[U64(graph.trail[U64(top)])] = graph.trail[U64(top + 1)]
    graph.totals.trail = mark


@kernel
def read_after(graph: Graph, move: Array, nodes: Array, out: Array) -> None:
    """The numbers that these nodes would have after a move."""
    mark = graph.totals.trail
    propagate(graph, move, len(move) // 2)
    for at in range(len(nodes)):
        out[at] = graph.cells[nodes[at]]
    undo(graph, mark)


def working_copy(compiled: Graph) -> Graph:
    """A graph of one's own to search on, with every variable at its lowest value."""
    nodes = compiled.nodes.copy().view((np.record, compiled.nodes.dtype))
    # One move writes at most two cells for a node and seven for an arc. A chain holds one and tries more.
    room = 4 * (2 * len(nodes) + 7 * len(compiled.arcs)) + 2**16
    inputs, arcs = (
        np.require(each, requirements=["W"]).view((np.record, each.dtype)) for each in compiled[1:3]
    )
    numbers, queues = np.require(compiled.numbers, requirements=["W"]), compiled.queues.copy()
    graph = Graph(
        nodes, inputs, arcs, numbers, compiled.cells.copy(), np.zeros(room, np.int64), queues, Totals.zeros()
    )
    _enqueue_all(graph)
    propagate(graph, graph.trail[:0], 0)
    graph.totals.trail = 0
    return graph


@kernel
def _enqueue_all(graph: Graph) -> None:
    for number in range(len(graph.nodes)):
        if graph.nodes[number].level:
            enqueue(graph, number)
