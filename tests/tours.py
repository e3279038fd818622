"""Generated travelling salesman problems of every form."""

from contextlib import suppress
from itertools import permutations

import numpy as np

from problems import InputError, Tsp
from problems.kernels.rng import new_rng
from problems.tsp.search.greedy import Greedy

_METRICS = ["EUC_2D", "EUC_3D", "CEIL_2D", "MAN_2D", "MAX_3D", "ATT", "GEO", "euclidean", "haversine"]
FORMS = [
    *_METRICS,
    "coincident",
    "wide",
    "negative",
    "asymmetric",
    "forbidden",
    "fixed",
    "open",
    "ends",
    "one-way path",
]


def random_tsp(size, form, seed=0):
    rng = np.random.default_rng(seed)
    points, matrix = rng.random((size, 3)) * 80, rng.integers(0, 1000, (size, size))
    if form in _METRICS:
        scale = 1 if form in ("GEO", "haversine") else 10
        return Tsp.from_points(points[:, : 3 if "3D" in form else 2] * scale, form)
    points, last = points[:, :2], size - 1
    return {
        "coincident": lambda: Tsp.from_points(np.round(points / 20)),
        "wide": lambda: Tsp.from_matrix((matrix + matrix.T) * 10**10),
        "negative": lambda: Tsp.from_matrix(matrix + matrix.T - 1000),
        "asymmetric": lambda: Tsp.from_matrix(matrix),
        "forbidden": lambda: Tsp.from_matrix(np.where(matrix > 700, np.inf, matrix / 8)),
        "fixed": lambda: Tsp.from_points(points, fixed_edges=[(0, 2), (2, 4), (1, 5)] if size > 5 else []),
        "open": lambda: Tsp.from_points(points, open=True),
        "ends": lambda: Tsp.from_points(points, start=last, end=0),
        "one-way path": lambda: Tsp.from_matrix(
            matrix, end=last // 2, fixed_edges=[(1, 0)] if size > 5 else []
        ),
    }[form]()


def edges_of(order):
    return {frozenset(edge) for edge in zip(order, np.roll(order, 1).tolist(), strict=True)}


def greedy_tour(trip, near, seed):
    order = np.zeros(trip.size, np.int32)
    list(Greedy(trip.graph, near).build(order, 3.0, new_rng(seed)))
    return order


def optimum(tsp):
    costs = []
    for order in permutations(range(tsp.size)):
        with suppress(InputError):
            costs.append(tsp.cost(order))
    return min(costs)
