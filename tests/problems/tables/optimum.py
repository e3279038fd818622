"""Small tables with known answers, and the best solution by trying all."""

from itertools import permutations

import numpy as np

ROADS = np.array([[0, 3, 9, 8, 4], [3, 0, 5, 9, 7], [9, 5, 0, 2, 8], [8, 9, 2, 0, 6], [4, 7, 8, 6, 0]])
"""The shortest tour is 20 long, and 30 without the road of length 2."""
FLOWS = np.array([[0, 9, 0, 1], [9, 0, 4, 0], [0, 4, 0, 7], [1, 0, 7, 0]])
"""On the first four places of ROADS, the least cost is 134."""
PLACES, MACHINES = list("ABCDE"), ["Saw", "Drill", "Paint", "Pack"]


def best(problem):
    places = len(problem.b) if problem.kind == "qap" else problem.size
    costs = [
        cost for each in permutations(range(places), problem.size) if (cost := problem.cost(each)) < np.inf
    ]
    return (max if problem.maximize else min)(costs)
