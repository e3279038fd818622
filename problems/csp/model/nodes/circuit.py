"""circuit: how many nodes are neither loops nor on the longest cycle. Each input is a successor."""

from collections.abc import Sequence

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import CIRCUIT, Graph, Node, given
from problems.kernels.jit import U, as_int, subroutine


def add_circuit(builder: Builder, nodes: Sequence[int]) -> int:
    return builder.add(
        Spec(CIRCUIT, tuple(nodes)), 0, len(nodes), max(1, len(nodes) / 8), len(nodes), np.zeros(len(nodes))
    )


@subroutine
def value(graph: Graph, node: Node) -> int:
    cells, size, clock, moving, longest = graph.cells, as_int(node.inputs), 0, 0, 0
    # The node's own cells say when each was visited. They are scratch, so their writes are not noted.
    for at in range(size):
        cells[U(node.own + at)] = 0
        moving += given(graph, node, at) != at
    for start in range(size):
        at, began = start, clock
        while 0 <= at < size and cells[U(node.own + at)] == 0:
            clock += 1
            cells[U(node.own + at)] = clock
            at = given(graph, node, at)
        if 0 <= at < size and began < cells[U(node.own + at)] < clock:
            longest = max(longest, clock + 1 - cells[U(node.own + at)])
    return moving - longest if moving else 1
