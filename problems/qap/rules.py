"""Mends a layout so that it keeps the pins and avoids the forbidden placements."""

from typing import Any

import numpy as np

from problems.errors import InputError
from problems.problem import Array


def allowed(qap: Any, items: Array) -> Array:
    """`items` with few facilities moved, in time that grows with the rules and not with the square of n."""
    wanted = np.full(qap.size, -1)
    wanted[qap.pins[:, 0]] = qap.pins[:, 1]
    for facility, location in qap.forbidden[wanted[qap.forbidden[:, 0]] == qap.forbidden[:, 1]]:
        raise InputError(
            f"{qap.facility(facility)} is both pinned to and kept out of {qap.location(location)}"
        )
    barred = qap.forbidden[wanted[qap.forbidden[:, 0]] < 0]
    if len(barred):
        from scipy.optimize import linear_sum_assignment

        bound, rows = np.unique(barred[:, 0], return_inverse=True)
        costs = np.ones((len(bound), qap.places))
        costs[np.arange(len(bound)), items[bound]] = 0
        costs[rows, barred[:, 1]] = costs[:, qap.pins[:, 1]] = qap.places + 1
        wanted[bound] = linear_sum_assignment(costs)[1]
        for facility in bound[costs[np.arange(len(bound)), wanted[bound]] > 1]:
            no_room = f"there is no room for {qap.facility(facility)}"
            raise InputError(f"the pins and forbidden placements leave no layout: {no_room}")
    displaced = (wanted < 0) & np.isin(items, wanted)
    mended = np.where(wanted < 0, items, wanted)
    vacant = np.setdiff1d(np.arange(qap.places), mended)
    mended[displaced] = vacant[np.argsort(~np.isin(vacant, items), kind="stable")][: displaced.sum()]
    return mended
