"""allDifferent and nValues, from a count of each value.

A node's own cells hold the number of distinct values, how many values occur once, twice and so on, and
then each value's count.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, DISTINCT, Graph, Node, given, put, source_of
from problems.kernels.jit import U, as_int, inline
from problems.kernels.rng import Rng, below

VALUES, REPEATS, EXCESS = range(3)
"""The number of distinct values, the items less that, or how many items must change to leave at most as
many values as the last input says."""


def add_distinct(builder: Builder, nodes: Sequence[int], mode: int, most: int | None = None) -> int:
    lows = np.array([builder.lows[node] for node in nodes])
    first, width = int(lows.min()), max(builder.highs[node] for node in nodes) - int(lows.min()) + 1
    builder.require_room(width)
    counts = np.bincount(lows - first, minlength=width)
    own: list[Any] = [[np.count_nonzero(counts)], np.bincount(counts, minlength=len(nodes) + 1)[1:], counts]
    spec = Spec(
        DISTINCT,
        (*nodes, *([] if most is None else [most])),
        mode=mode,
        a=first,
        b=len(nodes),
        constants=width,
    )
    high = min(len(nodes), width) if mode == VALUES else len(nodes) - (mode == REPEATS)
    return builder.add(spec, int(mode == VALUES), high, 1, 2, np.concatenate(own))


@inline
def _cell_of(node: Node, value: int) -> int:
    return node.own + 1 + node.b + value - node.a


@inline
def notice(graph: Graph, node: Node, old: int, new: int) -> None:
    cells, gained = graph.cells, 0
    for value, change in ((old, -1), (new, 1)):
        count = cells[U(_cell_of(node, value))]
        put(graph, _cell_of(node, value), count + change)
        gained += change * (min(count, count + change) == 0)
        for size, more in ((count, -1), (count + change, 1)):
            if node.mode == EXCESS and size:
                put(graph, node.own + size, cells[U(node.own + size)] + more)
    if gained:
        put(graph, node.own, cells[U(node.own)] + gained)


@inline
def value(graph: Graph, node: Node) -> int:
    distinct = graph.cells[U(node.own)]
    if node.mode != EXCESS:
        return distinct if node.mode == VALUES else node.b - distinct
    surplus, items, size = min(distinct, distinct - given(graph, node, node.b)), 0, 1
    while surplus > 0:
        classes = min(surplus, graph.cells[U(node.own + size)])
        surplus, items, size = surplus - classes, items + classes * size, size + 1
    return items


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    """For more values, a repeated item takes an unused one. For fewer, a rare item takes another's."""
    cells, position, items = graph.cells, below(rng, node.b), node.b
    if node.mode == REPEATS or (node.mode == VALUES and wanted > cells[node.own]):
        for _ in range(items):
            if cells[_cell_of(node, given(graph, node, position))] > 1:
                break
            position = position + 1 if position + 1 < items else 0
        twin, wanted = position, given(graph, node, position)
        for _ in range(items * below(rng, 2)):  # The scan favours the first after a gap.
            twin = twin + 1 if twin + 1 < items else 0
            if given(graph, node, twin) == wanted:
                break
        source = graph.nodes[source_of(graph, node, twin)]
        width = min(source.high - source.low + 1, 2**31)
        start = below(rng, width)
        for offset in range(min(width, 4 * items)):
            if cells[_cell_of(node, source.low + (start + offset) % width)] == 0:
                return twin, source.low + (start + offset) % width
        return twin, ANY
    for _ in range(below(rng, items)):
        other = below(rng, items)
        if (
            cells[_cell_of(node, given(graph, node, other))]
            < cells[_cell_of(node, given(graph, node, position))]
        ):
            position = other
    if node.mode == EXCESS and below(rng, 4) == 0 and graph.nodes[source_of(graph, node, items)].movable:
        return as_int(items), as_int(cells[node.own])
    return position, given(graph, node, below(rng, items))
