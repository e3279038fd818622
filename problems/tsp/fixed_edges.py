"""Edges that every tour must use."""

import numpy as np
from numpy.typing import ArrayLike

from problems.errors import InputError
from problems.problem import Array


def as_edges(edges: ArrayLike, size: int, symmetric: bool) -> Array:
    """int64[k, 2], each edge once. Edges have a direction only if the instance is asymmetric."""
    try:
        pairs = np.asarray(edges)
    except ValueError:
        pairs = np.array(None)
    if not pairs.size:
        return np.empty((0, 2), np.int64)
    if pairs.ndim != 2 or pairs.shape[1] != 2 or pairs.dtype.kind not in "iu":
        raise InputError("fixed edges are pairs of cities")
    if pairs.min() < 0 or pairs.max() >= size or (pairs[:, 0] == pairs[:, 1]).any():
        raise InputError(f"a fixed edge must join two different cities of the {size}")
    return np.unique(np.sort(pairs, axis=1) if symmetric else pairs, axis=0).astype(np.int64)


def _chains(size: int, edges: Array, symmetric: bool, closed: bool) -> list[list[int]]:
    """The paths that the edges form, with each other city as a path by itself."""
    entering = np.bincount(edges[:, 1], minlength=size)
    leaving = np.bincount(edges[:, 0], minlength=size)
    if (entering + leaving).max() > 2 or (not symmetric and max(entering.max(), leaving.max()) > 1):
        raise InputError("no tour can use all the fixed edges: too many meet at one city")
    onward: dict[int, list[int]] = {}
    for a, b in np.vstack((edges, edges[:, ::-1]) if symmetric else (edges,)).tolist():
        onward.setdefault(a, []).append(b)
    heads = np.flatnonzero(entering + leaving < 2 if symmetric else entering == 0).tolist()
    chains, seen = [], set()
    for head in heads or ([0] if closed else []):
        chain, following = [], [head]
        while following := [city for city in following if city not in seen]:
            chain.append(following[0])
            seen.add(following[0])
            following = onward.get(following[0], [])
        if chain:
            chains.append(chain)
    if len(seen) < size:
        raise InputError("no tour can use all the fixed edges: they close a loop")
    return chains


def order_keeping(
    size: int, edges: Array, symmetric: bool, closed: bool, start: int | None, end: int | None
) -> Array:
    """An order of the cities with these edges and ends. Raises InputError if there is none."""
    if not len(edges) and start is None and end is None:
        return np.arange(size)
    chains = _chains(size, edges, symmetric, closed)
    for chain in chains:
        if symmetric and (chain[-1] == start or chain[0] == end):
            chain.reverse()
    chains.sort(key=lambda chain: (chain[-1] == end) - (chain[0] == start))
    order = np.array([city for chain in chains for city in chain])
    if start not in (None, order[0]) or end not in (None, order[-1]):
        raise InputError("no path with this start and end can use all the fixed edges")
    return order


def unused_edges(order: Array, edges: Array, symmetric: bool, closed: bool) -> Array:
    position = np.empty_like(order)
    position[order] = np.arange(len(order))
    steps = position[edges[:, 1]] - position[edges[:, 0]]
    if symmetric:
        steps = np.abs(steps)
    wraps = steps == (len(order) - 1 if symmetric else 1 - len(order))
    return edges[(steps != 1) & ~(closed & wraps)]
