"""Mean-field annealing: a QAP on doubly stochastic matrices, cooled until they are nearly permutations.

Each step gives every item a share of every place, by the exponential of what it would cost there given the
others' shares, as in Gold and Rangarajan's graduated assignment. Three things make it find better optima:
the temperature is relative to the spread of those costs, the steps are damped, and part of a share's effect
on its own cost is taken off again, as in the Thouless-Anderson-Palmer equations.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np
from threadpoolctl import ThreadpoolController

from problems.problem import Array
from problems.qap.terms import Terms

_SPARSE_PRICE = 12
"""A product with a sparse matrix takes so many times as long for each non-zero."""
_FROZEN = 0.97
_WORK_PER_SLICE = 10**9


@cache
def _threads() -> ThreadpoolController:
    return ThreadpoolController()


class Relaxation:
    def __init__(self, terms: Terms) -> None:
        size = self._size = terms.left.shape[1]
        self._products, spread, (lefts, rights, linear) = [], 0.0, single_precision(terms)
        for left, right in zip(lefts, rights, strict=True):
            self._products.append([_centred(left.T), _centred(right.T)])
            spread += size * float(left.var() * right.var())
        self._scale = scale = max(np.sqrt(spread), 1e-6)
        self._reaction = np.float32(spread / size / scale**2)
        linear = linear / scale
        low, middle, high = np.quantile(linear[:: 1 + size // 200], (0.1, 0.5, 0.9))
        # The huge price of a forbidden placement must not set the temperature.
        linear = np.minimum(linear - middle, 6 * (1 + min(high - middle, 3 * (middle - low))))
        self._linear = linear.astype(np.float32) if linear.any() else None
        self._steps_per_slice = max(1, _WORK_PER_SLICE // step_work(terms.left[0], terms.right[0]))

    def anneal(self, steps: int, quick: bool, seed: int, row: Array) -> Iterator[None]:
        """Write a permutation to `row`. A `quick` run starts cold, which suits graphs that are alike."""
        rng, size = np.random.default_rng(seed), self._size
        # Warm shares forget where they began, so the settings vary from run to run too.
        shares = np.exp(np.float32(0.001 if quick else 0.3) * rng.standard_normal((size, size), np.float32))
        shares /= shares.sum(axis=1, keepdims=True)
        earlier, balance = shares, np.ones(size, np.float32)
        damping, reaction = (0.0, 0.0) if quick else (0.3, rng.uniform(0.1, 0.3))
        coldness = np.geomspace(
            *((1.1, 2.0) if quick else (rng.uniform(0.5, 1.0), 3.0)), steps, dtype=np.float32
        )
        for first in range(0, steps, self._steps_per_slice):
            with _threads().limit(limits=1), np.errstate(all="ignore"):
                for cold in coldness[first : first + self._steps_per_slice]:
                    purity = float(np.vdot(shares, shares))
                    if frozen := purity > _FROZEN * size:
                        break
                    field = self._field(shares, earlier, cold, reaction * (size - purity), quick)
                    fresh = (
                        _balanced(field, np.ones_like(balance), 5) if quick else _balanced(field, balance, 2)
                    )
                    if damping:
                        fresh += damping * (shares - fresh)
                    earlier, shares = shares, fresh
            if frozen:
                break
            yield
        row[:] = _rounded(shares)

    def _field(self, shares: Array, earlier: Array, cold: Any, reaction: float, by_line: bool) -> Array:
        """[place, item]: the logarithm of the next shares, before they are balanced."""
        first, *others = ((right @ (left @ shares).T).T for left, right in self._products)
        costs = np.ascontiguousarray(sum(others, first))
        costs *= np.float32(1 / self._scale)
        if self._linear is not None:
            costs += self._linear
        costs -= costs.mean(axis=0)
        costs -= costs.mean(axis=1, keepdims=True)
        if by_line:  # Vertices of low degree are then matched as firmly as the others.
            squares = costs * costs
            floor = squares.mean() / 20 + np.float32(1e-30)
            rows, columns = (1 / np.sqrt(squares.mean(axis, keepdims=True) + floor) for axis in (1, 0))
            costs *= -cold / 2 * (rows + columns)
            return costs
        cold = cold * self._size / np.sqrt(np.vdot(costs, costs) + np.float32(1e-30))
        costs += np.float32(reaction * cold * self._reaction) * earlier
        costs *= -cold
        return costs


def single_precision(terms: Terms) -> tuple[Array, Array, Array]:
    """Both sides and the linear term, [place, item], without padding and scaled to fit in 32 bits."""
    size = terms.left.shape[1]
    left, right = (side[:, :, :size] for side in (terms.left, terms.right))
    # Powers of two keep whole numbers exact.
    units = [2.0 ** np.frexp(float(np.abs(side).max()))[1] for side in (left, right)]
    linear = np.clip(terms.linear[:size, :size].T / units[0] / units[1], -1e12, 1e12)
    return (
        (left / units[0]).astype(np.float32),
        (right / units[1]).astype(np.float32),
        linear.astype(np.float32),
    )


def density(matrix: Array) -> float:
    return np.count_nonzero(matrix) / len(matrix) ** 2


def step_work(a: Array, b: Array) -> int:
    """The time of one step, in multiplications of a dense product."""
    products = sum(min(1.0, _SPARSE_PRICE * density(side)) for side in (a, b))
    return int(len(a) ** 2 * (len(a) * products + 250)) + 2_000_000


def _centred(matrix: Array) -> Any:
    """With its mean on the diagonal, so that a share of a place gains nothing from the empty diagonal."""
    size = len(matrix)
    dense = matrix.astype(np.float32, order="C")
    mean = dense.sum(dtype=np.float64) / max(1, size * size - size)
    sparse = size > 200 and _SPARSE_PRICE * density(dense) < 1
    np.fill_diagonal(dense, mean)
    if not sparse:
        return dense - np.float32(mean)
    from scipy.sparse import csr_array

    return csr_array(dense)


def _balanced(field: Array, by_item: Array, rounds: int) -> Array:
    """Its exponential, after some rounds of Sinkhorn's scaling that go on from `by_item`."""
    field -= field.max(axis=1, keepdims=True)
    weights = np.exp(np.maximum(field, -25, out=field), out=field)
    for _ in range(rounds):
        by_place = 1 / (weights @ by_item)
        by_item[:] = 1 / (by_place @ weights)
    weights *= by_place[:, None]
    weights *= by_item
    np.clip(by_item / np.exp(np.log(by_item).mean()), 1e-4, 1e4, out=by_item)
    return weights


def _rounded(shares: Array) -> Array:
    """The surest places choose first."""
    shares, items = np.nan_to_num(shares), np.empty(len(shares), np.int32)
    free = np.ones(len(shares), np.bool_)
    for place in np.argsort(-shares.max(axis=1), kind="stable"):
        items[place] = item = np.where(free, shares[place], -1).argmax()
        free[item] = False
    return items
