"""The distance to the nearest row of a table, with 64 rows counted at once in the bits of a few words.

A node's constants say where each column's sorted values are and how many, and where the rows are. After
its values, a column has a mask of the rows that each one matches, and a last mask for any other value.
"""

import numpy as np

from problems.csp.model.nodes.builder import Builder, Spec
from problems.csp.model.nodes.graph import ANY, TABLE, Graph, Node, given, rank_of
from problems.kernels.bits import ONE, trailing_zeros
from problems.kernels.jit import U64, U, inline, subroutine
from problems.kernels.rng import Rng, below
from problems.problem import Array

DISTANCE, LAST_COLUMN = range(2)
"""How many inputs must change to match a row, up to 15, or the nearest row's entry in a further column."""
_FARTHEST = 15


def table_spec(builder: Builder, rows: Array, mode: int) -> tuple[Spec, int, int]:
    """An entry of ANY matches every value. The spec lacks the inputs, and comes with its bounds."""
    words, header = (len(rows) + 63) // 64, []
    rows = np.resize(rows, (64 * words, rows.shape[1]))
    for column in rows.T[: rows.shape[1] - (mode == LAST_COLUMN)]:
        values, ranks = np.unique(column, return_inverse=True)
        builder.require_room((len(values) + 1) * words)
        masks, numbers = np.zeros((len(values) + 1, words), np.uint64), np.arange(len(rows))
        np.bitwise_or.at(masks, (ranks, numbers // 64), ONE << (numbers % 64).astype(np.uint64))
        masks |= masks[0] * np.uint64(values[0] == ANY)
        header += [builder.store(np.concatenate([values, masks.view(np.int64).ravel()])), len(values)]
    spec = Spec(TABLE, mode=mode, a=words, b=builder.store(rows), constants=builder.store(header))
    ends = (0, min(_FARTHEST, rows.shape[1])) if mode == DISTANCE else (rows[:, -1].min(), rows[:, -1].max())
    return spec, int(ends[0]), int(ends[1])


@subroutine
def nearest_row(graph: Graph, node: Node, start: int, turn: int, enough: int, held: int) -> tuple[int, int]:
    """A distance and its row: the first that is `enough`, or else the least, from the word `start` on.

    The row must match in the columns whose bits are set in `held`. It is -1 if none does.
    """
    numbers, masks, least, row = graph.numbers, node.own, _FARTHEST + 1, -1
    for position in range(node.inputs):  # These cells are scratch, so their writes are not noted.
        first, count = numbers[node.constants + 2 * position], numbers[node.constants + 2 * position + 1]
        rank = rank_of(numbers, first, count, given(graph, node, position))
        known = numbers[U(first + rank)] == given(graph, node, position)
        graph.cells[U(masks + position)] = first + count + (rank if known else count) * node.a
    for offset in range(node.a):
        word = start + offset - node.a * (start + offset >= node.a)
        ones = twos = fours = eights = full = barred = 0
        for position in range(node.inputs):
            carry = ~numbers[U(graph.cells[U(masks + position)] + word)]
            barred |= carry & -((held >> min(position, 63)) & 1)
            ones, carry = ones ^ carry, ones & carry
            twos, carry = twos ^ carry, twos & carry
            fours, carry = fours ^ carry, fours & carry
            eights, full = eights ^ carry, full | (eights & carry)
        nearest, distance = ~barred, 0
        for plane in (eights, fours, twos, ones):
            clear = nearest & ~(plane | full)
            nearest, distance = clear if clear else nearest, 2 * distance + (clear == 0)
        if nearest and distance < least:
            later = nearest & (-1 << turn)
            least, row = distance, 64 * word + trailing_zeros(U64(later if later else nearest))
            if least <= enough:
                break
    return least, row


@inline
def value(graph: Graph, node: Node) -> int:
    distance, row = nearest_row(graph, node, 0, 0, 0, 0)
    return distance if node.mode == DISTANCE else graph.numbers[node.b + (row + 1) * (node.inputs + 1) - 1]


@inline
def culprit(graph: Graph, node: Node, wanted: int, rng: Rng) -> tuple[int, int]:
    position = below(rng, node.inputs)
    if node.mode != DISTANCE or wanted != 0:
        return position, ANY
    row = nearest_row(graph, node, below(rng, node.a), below(rng, 64), 2 * (below(rng, 4) == 0), 0)[1]
    graph.totals.work += node.work
    for _ in range(node.inputs):
        entry = graph.numbers[node.b + row * node.inputs + position]
        if entry != ANY and entry != given(graph, node, position):
            return position, entry
        position = position + 1 if position + 1 < node.inputs else 0
    return position, ANY
