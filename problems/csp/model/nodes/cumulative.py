"""cumulative: the area by which the load passes the limit, which is the first input.

The other inputs are each task's origin, length and height. A node's own cells keep the tasks' starts and ends
in their last order, so that sorting them again after a move takes about one pass.
"""

from collections.abc import Sequence

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import CUMULATIVE, Graph, Node, given, source_of
from problems.kernels.jit import U, as_int, inline, subroutine
from problems.kernels.rng import Rng, below, uniform


def add_cumulative(builder: Builder, limit: int, tasks: Sequence[int]) -> int:
    lengths, heights = ([max(0, builder.highs[node]) for node in tasks[at::3]] for at in (1, 2))
    areas = [length * height for length, height in zip(lengths, heights, strict=True)]
    shortfall, count = max(0, -builder.lows[limit]), len(lengths)
    own = np.concatenate([np.arange(2 * count), np.zeros(2 * count)])
    most = sum(areas) + shortfall if sum(heights) > builder.lows[limit] else 0
    return builder.add(
        Spec(CUMULATIVE, (limit, *tasks)), 0, most, max(1, sum(areas) / max(1, count) / 2), 3 * count, own
    )


@subroutine
def _sweep(graph: Graph, node: Node, mark: int) -> tuple[int, int]:
    """The area, and the time at which `mark` of it has passed."""
    cells, events, limit = graph.cells, 2 * (node.inputs // 3), given(graph, node, 0)
    order, times = as_int(node.own), node.own + events  # Scratch, so their writes are not noted.
    for index in range(events):
        event, at = cells[U(order + index)], index
        task = 1 + 3 * (event >> 1)
        time = given(graph, node, task) + (event & 1) * max(0, given(graph, node, task + 1))
        while at and cells[U(times + at - 1)] > time:
            cells[U(order + at)], cells[U(times + at)] = cells[U(order + at - 1)], cells[U(times + at - 1)]
            at -= 1
        cells[U(order + at)], cells[U(times + at)] = event, time
    load, area, moment = 0, 0, 0
    for index in range(events - 1):
        event, time = cells[U(order + index)], cells[U(times + index)]
        load += given(graph, node, 3 + 3 * (event >> 1)) * (1 - 2 * (event & 1))
        moment = time if area <= mark else moment
        area += max(0, load - max(0, limit)) * (cells[U(times + index + 1)] - time)
    return area + max(0, -limit), moment


@inline
def value(graph: Graph, node: Node) -> int:
    return _sweep(graph, node, 0)[0]


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    """Of the tasks that run at an overloaded time, one goes after another or before it."""
    moment = _sweep(graph, node, as_int(uniform(rng) * value(graph, node)))[1]
    this, that, seen = 0, 0, 0
    for task in range(1, node.inputs, 3):
        if (
            0 <= moment - given(graph, node, task) < given(graph, node, task + 1)
            and given(graph, node, task + 2) > 0
        ):
            seen += 1
            draw = below(rng, seen)
            this, that = (task, this) if draw == 0 else (this, task) if draw == 1 else (this, that)
    graph.totals.work += 3 * node.work
    draw = below(rng, 8)
    if not seen or (draw == 0 and graph.nodes[source_of(graph, node, 0)].movable):
        return 0, max(0, given(graph, node, 0) + 1)
    if not that or (draw < 3 and graph.nodes[source_of(graph, node, this + max(1, draw))].movable):
        return this + max(1, draw % 3), 0
    if below(rng, 2):
        return this, given(graph, node, that) + given(graph, node, that + 1)
    return this, given(graph, node, that) - given(graph, node, this + 1)
