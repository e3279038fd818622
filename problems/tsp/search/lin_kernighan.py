"""Chained Lin-Kernighan: variable-depth chains of 3-opt steps from a queue of nodes, and local kicks."""

from typing import NamedTuple

import numpy as np

from problems.kernels.jit import U, as_int, inline, kernel
from problems.kernels.rng import Rng, below
from problems.kernels.struct import Struct
from problems.problem import Array
from problems.tsp.search.graph import NO_EDGE, Candidates, Graph, is_fixed, length
from problems.tsp.search.moves import NONE, best_step, make_move, or_move
from problems.tsp.search.tour import (
    LIST_WORDS,
    MOST_SEGMENTS,
    Tour,
    copy_segments,
    flip,
    join_segments,
    locate,
    rewrite,
    segment_count,
)

MAX_DEPTH = 25
_SEGMENTS_PER_STEP = 6
_SEGMENTS_KEPT = 20


class Counters(Struct):
    head: int
    """Where the queue starts."""
    waiting: int
    chain: int
    """The mark of the present chain."""


class Rules(NamedTuple):
    depth: int
    """The most 3-opt steps in a chain. At 0, only 2-opt moves are made."""
    or_opt: bool
    kick_reach: int
    """The length of the random walks that place a kick's edges."""


class Work(NamedTuple):
    queue: Array
    """The nodes to look at: those whose don't-look bit is off."""
    queued: Array
    added: Array
    """Marks of the edges that the present chain put in."""
    touched: Array
    before_chain: Array
    before_kick: Array
    spare: Array
    counters: Counters


def new_work(size: int) -> Work:
    return Work(
        queue=np.zeros(size, np.int32),
        queued=np.zeros(size, np.bool_),
        added=np.zeros(size, np.int64),
        touched=np.zeros(5 * MAX_DEPTH + 16, np.int64),
        before_chain=np.zeros(LIST_WORDS, np.int32),
        before_kick=np.zeros(LIST_WORDS, np.int32),
        spare=np.zeros(size, np.int32),
        counters=Counters.zeros(),
    )


@inline
def _push(work: Work, node: int) -> None:
    if not work.queued[U(node)]:
        at = work.counters.head + work.counters.waiting
        work.queue[U(at - len(work.queue) if at >= len(work.queue) else at)] = node
        work.queued[U(node)] = True
        work.counters.waiting += 1


@inline
def _pop(work: Work) -> int:
    head = work.counters.head
    node = as_int(work.queue[U(head)])
    work.counters.head = head + 1 if head + 1 < len(work.queue) else 0
    work.counters.waiting -= 1
    work.queued[U(node)] = False
    return node


@kernel
def queue_changes(tour: Tour, work: Work, donor: Array) -> None:
    """Queue the ends of the donor's edges that the tour lacks; with an empty donor, every node."""
    while work.counters.waiting:
        _pop(work)
    for node in tour.order if len(donor) == 0 else donor[:0]:
        _push(work, node)
    for place in range(len(donor)):
        a, b = donor[place - 1], donor[place]
        gap = abs(tour.places[a] - tour.places[b])
        if gap != 1 and gap != len(donor) - 1:
            _push(work, a)
            _push(work, b)


@inline
def _chain(graph: Graph, near: Candidates, tour: Tour, work: Work, rules: Rules, t1: int, t2: int) -> int:
    """Make steps from the edge (t1, t2) until the tour is shorter, or take them back. Returns the gain."""
    work.counters.chain += 1 << 21  # Above every node's number.
    chain, gain, touched, count = work.counters.chain, length(graph, t1, t2), work.touched, 0
    for depth in range(max(1, rules.depth)):
        move = best_step(graph, near, tour, work.added, chain, t1, t2, gain, rules.depth > 0)
        if move.kind == NONE and rules.or_opt:
            move = or_move(graph, near, tour, t1, t2)
        last = depth + 1 >= rules.depth or segment_count(tour) + 2 * _SEGMENTS_PER_STEP > MOST_SEGMENTS
        if move.kind == NONE or (last and move.closed_gain <= 0):
            break
        if count == 0:
            copy_segments(tour.segments, work.before_chain)
        make_move(tour, t1, t2, move)
        for node in (t2, move.t3, move.t4, move.t5, move.t6):
            touched[count] = node
            count += 1
        if move.closed_gain > 0:
            for index in range(count):
                _push(work, touched[index])
            return move.closed_gain
        work.added[t2], work.added[move.t3] = chain + move.t3, chain + t2
        work.added[move.t4], work.added[move.t5] = chain + move.t5, chain + move.t4
        t2, gain = move.t6, move.gain
    if count:
        copy_segments(work.before_chain, tour.segments)
    return 0


@inline
def _descend(
    graph: Graph, near: Candidates, tour: Tour, work: Work, rules: Rules, most: int, kicked: int
) -> int:
    """Look at up to `most` nodes of the queue, and return the gain.

    After a kick, `kicked` is the length that it added, and else NO_EDGE. The array is then left alone, so
    that the kick can be taken back. The search gives up if the segments run out, or it has undone the kick.
    """
    total = 0
    for _ in range(most):
        if not work.counters.waiting:
            break
        t1 = _pop(work)
        if segment_count(tour) + 2 * _SEGMENTS_PER_STEP > MOST_SEGMENTS or 0 < total == kicked:
            continue
        _, before, after = locate(tour, t1)
        for side in range(2):
            t2 = before if side else after
            gain = 0 if is_fixed(graph, t1, t2) else _chain(graph, near, tour, work, rules, t1, t2)
            if gain:
                total += gain
                _push(work, t1)
                join_segments(tour)
                if kicked == NO_EDGE and segment_count(tour) > 2 * _SEGMENTS_KEPT:
                    rewrite(tour, work.spare)
                break
    return total


@kernel
def is_settled(work: Work) -> bool:
    return work.counters.waiting == 0


@inline
def _double_bridge(graph: Graph, near: Candidates, tour: Tour, work: Work, kick_reach: int, rng: Rng) -> int:
    """Kick four edges that random walks find near one another. Returns the length added."""
    keys, tails, heads = work.touched[:4], work.touched[4:8], work.touched[8:12]
    node, found = below(rng, len(tour.order)), 0
    for _ in range(12):
        key, before, after = locate(tour, node)
        tail, head = node, after
        if is_fixed(graph, tail, head):
            tail, head, key = before, node, locate(tour, before)[0]
        fresh = not is_fixed(graph, tail, head)
        for index in range(found):
            fresh &= tails[index] != tail
        if fresh:
            at = found
            while at and keys[at - 1] > key:
                keys[at], tails[at], heads[at] = keys[at - 1], tails[at - 1], heads[at - 1]
                at -= 1
            keys[at], tails[at], heads[at] = key, tail, head
            found += 1
            if found == 4:
                break
        for _ in range(1 + below(rng, kick_reach)):
            node = as_int(near.nodes[U(node), U(below(rng, near.nodes.shape[1]))])
    if found < 4:
        return 0
    loss = 0
    for index in range(4):
        loss += length(graph, tails[index], heads[index ^ 2]) - length(graph, tails[index], heads[index])
        _push(work, tails[index])
        _push(work, heads[index])
    # Reverse the three segments together, and then each by itself.
    flip(tour, tails[0], heads[0], tails[3], heads[3])
    flip(tour, tails[0], tails[3], heads[2], tails[2])
    flip(tour, tails[3], tails[2], heads[1], tails[1])
    flip(tour, tails[2], tails[1], heads[0], heads[3])
    return loss


@kernel
def search(
    graph: Graph, near: Candidates, tour: Tour, work: Work, rules: Rules, rng: Rng, looks: int, kicks: int
) -> int:
    """Kick and descend `kicks` times, keeping each result that is no worse. Returns the gain.

    With no kicks, descend once. Either way a descent looks at up to `looks` nodes.
    """
    total = 0
    for _ in range(max(1, kicks)):
        copy_segments(tour.segments, work.before_kick)
        added = _double_bridge(graph, near, tour, work, rules.kick_reach, rng) if kicks else NO_EDGE
        gain = _descend(graph, near, tour, work, rules, looks, added) - (added if kicks else 0)
        if gain < 0:
            copy_segments(work.before_kick, tour.segments)
            continue
        total += gain
        join_segments(tour)
        if segment_count(tour) > _SEGMENTS_KEPT:
            rewrite(tour, work.spare)
    return total
