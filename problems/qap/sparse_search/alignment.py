"""A first matching of two graphs that are alike, by passing beliefs along their edges.

A vertex first believes in those whose neighbours have degrees like its own neighbours'. In each round, a
candidate then gains from every neighbour that believes in one of the candidate's neighbours.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from problems.kernels.jit import U64, U, compile_for, summing_kernel
from problems.problem import Array
from problems.qap.sparse import as_csr

_KEPT, _LEVELS, _ROUNDS = 4, 16, 30
_WORK_PER_SLICE = 10_000_000
_MOST_WORK = 2 * 10**9
"""Of one round. Denser graphs are left to the other founders."""


class Side(NamedTuple):
    starts: Array
    others: Array
    profile: Array
    """[vertex, level]: how many neighbours have a degree up to that level, blurred."""


class Beliefs(NamedTuple):
    candidates: Array
    """[vertex, rank]"""
    chances: Array


def align(a: Any, b: Any, row: Array) -> Iterator[None]:
    graphs = [as_csr((abs(side) + abs(side.T)).sign()).astype(np.float32) for side in (a, b)]
    size, places, degree = a.shape[0], b.shape[0], graphs[1].nnz / b.shape[0]
    if not 0 < (work := graphs[0].nnz * degree * _KEPT) <= _MOST_WORK:
        return
    levels = np.quantile(np.diff(graphs[0].indptr), np.linspace(0.03, 1, _LEVELS))
    one, other = (_side(graph, levels) for graph in graphs)
    old, new, scores, touched = _new_beliefs(size), _new_beliefs(size), *_scratch(places)
    for turn in range(_ROUNDS):
        step = max(1, int(_WORK_PER_SLICE * size / max(work, size * places * (turn == 0))))
        for first in range(0, size, step):
            _believe(
                one,
                other,
                old,
                new,
                places / degree * (turn > 0),
                scores,
                touched,
                first,
                min(size, first + step),
            )
            yield
        claims = np.bincount(new.candidates.ravel(), new.chances.ravel(), places)
        new.chances[:] /= np.maximum(claims, 1)[new.candidates]
        old, new = new, old
        if turn > 1 and (old.candidates[:, 0] == new.candidates[:, 0]).mean() > 0.999:
            break
    surest = np.argsort(-old.chances[:, 0], kind="stable")
    taken, first_claims = np.unique(old.candidates[surest, 0], return_index=True)
    row[:] = -1
    row[surest[first_claims]] = taken
    row[row < 0] = np.setdiff1d(np.arange(places), taken)[: size - len(taken)]


def warm_up() -> None:
    side, beliefs = _side(as_csr(np.ones((2, 2), np.float32)), np.ones(_LEVELS)), _new_beliefs(2)
    compile_for(_believe, side, side, beliefs, beliefs, 0.0, *_scratch(2), 0, 0)


def _side(graph: Any, levels: Array) -> Side:
    degrees = np.diff(graph.indptr)
    below = np.clip((levels - degrees[:, None]) / np.sqrt(1 + degrees.mean()) + 0.5, 0, 1)
    below[:, -1] = 1
    return Side(
        graph.indptr.astype(np.int64), graph.indices.astype(np.int32), (graph @ below).astype(np.float32)
    )


def _new_beliefs(size: int) -> Beliefs:
    return Beliefs(np.zeros((size, _KEPT), np.int32), np.zeros((size, _KEPT)))


def _scratch(places: int) -> tuple[Array, Array]:
    return np.ones(places), np.zeros(places + 1, np.int32)


@summing_kernel
def _believe(
    one: Side,
    other: Side,
    old: Beliefs,
    new: Beliefs,
    odds: float,
    scores: Array,
    touched: Array,
    first: int,
    last: int,
) -> None:
    """`odds` is how much likelier a true pair is to share an edge than a false one, or 0 at first."""
    for vertex in range(first, last):
        count = 0
        for neighbour in one.others[one.starts[vertex] : one.starts[vertex + 1] * (odds > 0)]:
            for rank in range(_KEPT):
                seen, gain = old.candidates[neighbour, rank], 1 + odds * old.chances[neighbour, rank]
                for candidate in other.others[other.starts[seen] : other.starts[seen + 1] * (gain > 1.2)]:
                    touched[count] = candidate
                    count += scores[U(candidate)] == 1
                    scores[U(candidate)] = min(scores[U(candidate)] * gain, 1e250)
        if count == 0:
            for count in range(1, len(scores) + 1):
                touched[count - 1] = count - 1
        chosen, best, total, profile = new.candidates[vertex], new.chances[vertex], 0.0, one.profile[vertex]
        for rank in range(_KEPT):
            best[rank] = 0
        for candidate in touched[:count]:
            apart = np.float32(0.01)
            for level in range(U64(_LEVELS)):
                apart += (profile[level] - other.profile[U(candidate), level]) ** 2
            score, rank = scores[U(candidate)] / np.float64(apart) ** 3, _KEPT - 1
            scores[U(candidate)], total = 1, total + score
            if score > best[rank]:
                while rank and score > best[rank - 1]:
                    best[rank], chosen[rank], rank = best[rank - 1], chosen[rank - 1], rank - 1
                best[rank], chosen[rank] = score, candidate
        for rank in range(_KEPT):
            best[rank] /= total
