"""The moves of the local searches: a 3-opt step of Lin-Kernighan, and the simpler 2-opt and Or-opt.

Names follow Lin and Kernighan: the edges (t1, t2), (t3, t4) and (t5, t6) go out, and (t2, t3), (t4, t5)
and (t6, t1) come in.
"""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, subroutine
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, is_fixed, length
from problems.tsp.search.tour import Tour, flip, is_between, locate

NONE, TWO_OPT, TWO_FLIPS, EXCHANGE, TWO_REVERSALS = range(5)
_LONGEST_MOVED = 3


class Move(NamedTuple):
    kind: int
    t3: int
    t4: int
    t5: int
    t6: int
    gain: int
    """Of the edges taken out over those put in, not counting the one that closes the tour."""
    closed_gain: int
    """Counting that one too. Above 0 if the move shortens the tour; else it is not worked out."""


@inline
def _may_remove(graph: Graph, added: Array, chain: int, a: int, b: int) -> bool:
    """An edge that this chain put in stays in."""
    return not (added[U(a)] == chain + b or added[U(b)] == chain + a or is_fixed(graph, a, b))


@inline
def best_step(
    graph: Graph,
    near: Candidates,
    tour: Tour,
    added: Array,
    chain: int,
    t1: int,
    t2: int,
    gain: int,
    deep: bool,
) -> Move:
    """The first 2-opt or 3-opt move that shortens the tour, or else the 3-opt move with the most gain.

    `added[a] == chain + b` marks an edge put in by this chain of moves. Unless `deep`, only 2-opt is tried.
    """
    best = Move(NONE, 0, 0, 0, 0, 0, 0)
    key2, before2, after2 = locate(tour, t2)
    forward = before2 == t1
    way = 1 if forward else -1
    for rank3 in range(np.uint64(near.nodes.shape[1])):
        t3, gain1 = as_int(near.nodes[U(t2), rank3]), gain - near.lengths[U(t2), rank3]
        if gain1 <= 0:
            break
        if t3 == before2 or t3 == after2:
            continue
        key3, before3, after3 = locate(tour, t3)
        for side in range(2 if deep else 1):
            # Side 0 is the one that closes a tour. Side 1 splits off the cycle t2..t3, which t5 must join.
            t4 = before3 if forward == (side == 0) else after3
            if not _may_remove(graph, added, chain, t3, t4):
                continue
            gain2 = gain1 + length(graph, t3, t4)
            closing = length(graph, t4, t1) if side == 0 else NO_EDGE
            if gain2 > closing:
                return Move(TWO_OPT, t3, t4, t3, t4, gain2, gain2 - closing)
            for rank5 in range(np.uint64(near.nodes.shape[1] if deep else 0)):
                t5, gain3 = as_int(near.nodes[U(t4), rank5]), gain2 - near.lengths[U(t4), rank5]
                if gain3 <= 0:
                    break
                key5, before5, after5 = locate(tour, t5)
                if before5 == t4 or after5 == t4:
                    continue
                inside = is_between(way * key2, way * key5, way * key3)
                behind, ahead = (before5, after5) if forward else (after5, before5)
                for option in range((t5 != t1) if side == 0 else inside * (1 + (t5 != t2))):
                    kind = TWO_FLIPS if side == 0 else EXCHANGE + option
                    t6 = ahead if inside and option == 0 else behind
                    if not _may_remove(graph, added, chain, t5, t6):
                        continue
                    gain4, closing = gain3 + length(graph, t5, t6), length(graph, t6, t1)
                    if gain4 > closing:
                        return Move(kind, t3, t4, t5, t6, gain4, gain4 - closing)
                    if gain4 > best.gain and gain4 > near.lengths[U(t6), 0] and closing != NO_EDGE:
                        best = Move(kind, t3, t4, t5, t6, gain4, 0)
    return best


@subroutine
def make_move(tour: Tour, t1: int, t2: int, move: Move) -> None:
    """Afterwards (t1, t6) is an edge."""
    kind, t3, t4, t5, t6, _, _ = move
    if kind == TWO_REVERSALS:
        flip(tour, t1, t2, t6, t5)
        flip(tour, t2, t5, t3, t4)
        return
    flip(tour, t1, t2, t3, t4)
    if kind == TWO_FLIPS:
        flip(tour, t1, t4, t5, t6)
    elif kind == EXCHANGE:
        flip(tour, t1, t3, t6, t5)
        flip(tour, t3, t5, t2, t4)


@subroutine
def or_move(graph: Graph, near: Candidates, tour: Tour, t1: int, t2: int) -> Move:
    """The first gain from moving up to three cities, t2 onwards, next to a candidate t3 of t2."""
    key2, before2, _ = locate(tour, t2)
    forward, t5 = before2 == t1, t2
    way, gain = 1 if forward else -1, length(graph, t1, t2)
    for _ in range(min(_LONGEST_MOVED * (1 + graph.directed), len(tour.order) - 3)):
        key5, before5, after5 = locate(tour, t5)
        t6 = after5 if forward else before5
        freed = gain + length(graph, t5, t6) - length(graph, t6, t1)
        for rank in range(0 if is_fixed(graph, t5, t6) else near.nodes.shape[1]):
            t3, gain1 = as_int(near.nodes[t2, rank]), freed - near.lengths[t2, rank]
            if gain1 <= 0:
                break
            key3, before3, after3 = locate(tour, t3)
            if t3 == t1 or is_between(way * key2, way * key3, way * key5):
                continue
            for t4 in (before3, after3):
                closed = gain1 + length(graph, t3, t4) - length(graph, t4, t5)
                if closed > 0 and t4 != t5 and t4 != t1 and not is_fixed(graph, t3, t4):
                    kind = EXCHANGE if (t4 == after3) == forward else TWO_FLIPS
                    return Move(kind, t3, t4, t5, t6, closed, closed)
        t5 = t6
    return Move(NONE, 0, 0, 0, 0, 0, 0)
