"""A layout problem as a plain QAP with a linear term, so that every algorithm runs on it at full speed.

Pinned facilities leave the problem, and their flows become linear costs. Spare locations get facilities
without flows. A forbidden placement costs more than any layout does.
"""

from typing import Any

import numpy as np

from problems.errors import InputError
from problems.problem import Array, Reduction
from problems.qap.sparse import is_sparse


class FreePart(Reduction):
    def __init__(self, qap: Any) -> None:
        self._qap = qap
        # With every location pinned, one pin stays free so that there is something to search.
        self._pins = pins = qap.pins[: qap.places - 1]
        self._free = free = np.setdiff1d(np.arange(qap.size), pins[:, 0])
        self._vacant = vacant = np.setdiff1d(np.arange(qap.places), pins[:, 1])
        barred = np.zeros((qap.size, qap.places), np.bool_)
        barred[qap.forbidden[:, 0], qap.forbidden[:, 1]] = True
        for facility, location in qap.pins[barred[qap.pins[:, 0], qap.pins[:, 1]]]:
            raise InputError(
                f"{qap.facility(facility)} is both pinned to and kept out of {qap.location(location)}"
            )
        self._barred = barred[np.ix_(free, vacant)]
        self.feasible()

        (held, taken), a, b = pins.T, qap.a, qap.b
        if len(free) == len(b) and not self._barred.any():
            sign = -1 if qap.maximize else 1
            costs = None if qap.linear is None else sign * qap.linear
            super().__init__(type(qap)(sign * a, b, qap.name, linear=costs))
            return
        given = np.zeros(barred.shape, a.dtype) if qap.linear is None else qap.linear
        flows, linear = np.zeros((2, len(vacant), len(vacant)), a.dtype)
        flows[: len(free), : len(free)] = a[np.ix_(free, free)]
        linear[: len(free)] = given[np.ix_(free, vacant)]
        linear[: len(free)] += a[np.ix_(free, held)] @ b[np.ix_(vacant, taken)].T
        linear[: len(free)] += a[np.ix_(held, free)].T @ b[np.ix_(taken, vacant)]
        linear[0] += (a[np.ix_(held, held)] * b[np.ix_(taken, taken)]).sum() + given[held, taken].sum()
        if qap.maximize:
            flows, linear = -flows, -linear
        if self._barred.any():
            if qap.integral and qap.cost_bound * (2 * len(free) + 2) >= 2**62:
                raise InputError(
                    "with forbidden placements, the costs could pass 64 bits; scale a matrix down"
                )
            linear[: len(free)][self._barred] += a.dtype.type(2 * qap.cost_bound + 1)
        super().__init__(type(qap)(flows, b[np.ix_(vacant, vacant)], qap.name, linear=linear))

    def inward(self, solution: Array) -> Array:
        _require_allowed(self._qap, solution)
        places = np.searchsorted(self._vacant, solution[self._free])
        return np.concatenate([places, np.setdiff1d(np.arange(len(self._vacant)), places)])

    def outward(self, solution: Array) -> Array:
        items = np.empty(self._qap.size, np.int64)
        items[self._pins[:, 0]] = self._pins[:, 1]
        items[self._free] = self._vacant[solution[: len(self._free)]]
        return items

    def feasible(self) -> Array:
        """A layout that keeps the pins and avoids what is forbidden."""
        if not self._barred.any():
            return self.outward(np.arange(len(self._vacant)))
        from scipy.optimize import linear_sum_assignment

        rows, places = linear_sum_assignment(self._barred)
        for row in np.flatnonzero(self._barred[rows, places]):
            facility = self._qap.facility(self._free[row])
            raise InputError(
                f"the pins and forbidden placements leave no layout: there is no room for {facility}"
            )
        return self.outward(places)


class SparseForm(Reduction):
    """A large QAP, minimised, and with its sparse matrix as the flows. Its search keeps the rules itself."""

    def __init__(self, qap: Any) -> None:
        self._qap, self._inverted, sign = qap, not is_sparse(qap.a), -1 if qap.maximize else 1
        if not (self._inverted or qap.maximize):
            super().__init__(qap)
            return
        linear = None if qap.linear is None else sign * (qap.linear.T if self._inverted else qap.linear)
        step = -1 if self._inverted else 1
        flows, distances = (qap.a, qap.b)[::step]
        rules = {"pins": qap.pins[:, ::step], "forbidden": qap.forbidden[:, ::step]}
        super().__init__(type(qap)(sign * flows, distances, qap.name, linear=linear, **rules))

    def inward(self, solution: Array) -> Array:
        _require_allowed(self._qap, solution)
        return self.outward(solution)

    def outward(self, solution: Array) -> Array:
        return np.argsort(solution) if self._inverted else solution


def _require_allowed(qap: Any, solution: Array) -> None:
    for broken in qap.violated(solution):
        raise InputError(f"the solution is not allowed: {broken}")
