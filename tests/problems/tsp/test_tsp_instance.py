import math
from itertools import pairwise, permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from problems import InputError, Tsp
from tests.problems.files import assert_round_trips

SQUARE = [[0, 0], [0.4, 0], [0.4, 0.4], [0, 0.4]]
CITY = st.integers(0, 4)


def test_real_distances_stay_real():
    assert Tsp.from_points(SQUARE).cost(range(4)) == 1.6
    assert Tsp.from_points(SQUARE, open=True).cost(range(4)) == pytest.approx(1.2)
    assert Tsp.from_points([[0, 0], [90, 0]], "haversine").lengths(0, 1) == pytest.approx(10007.56, abs=0.01)


@pytest.mark.parametrize(
    ("metric", "point", "length"),
    [
        ("EUC_2D", [1.5, 2], 3),
        ("EUC_3D", [1, 2, 2], 3),
        ("CEIL_2D", [1, 1], 2),
        ("MAN_2D", [1.25, -1.25], 3),
        ("MAN_3D", [1, 2, 3], 6),
        ("MAX_2D", [1, -2.5], 3),
        ("MAX_3D", [1, 2, 7], 7),
        ("ATT", [10, 0], 4),
        ("GEO", [0, -0.6], 112),
    ],
)
def test_tsplib_metrics(metric, point, length):
    tsp = Tsp.from_points([[0] * len(point), point], metric)
    assert tsp.lengths([0, 1, 1], [1, 0, 1]).tolist() == [length, length, 0]


def test_forbidden_edges_large_costs_and_one_city():
    tsp = Tsp.from_matrix([[np.nan, 1, np.inf], [5, np.inf, 2], [-4, 7, 9]])
    assert (tsp.cost([0, 1, 2]), tsp.cost([2, 1, 0]), tsp.symmetric) == (-1, math.inf, False)
    assert_round_trips(tsp, [2, 1, 0])
    assert Tsp.from_matrix([[0, 2**55 + 1], [2**55, 0]]).cost([0, 1]) == 2**56 + 1
    assert Tsp.from_points([[3, 4]], "GEO").cost([0]) == 0


@settings(max_examples=150)
@given(
    st.lists(st.tuples(CITY, CITY).filter(lambda edge: edge[0] != edge[1]), max_size=5),
    st.tuples(st.booleans(), st.booleans(), st.none() | CITY, st.none() | CITY),
)
def test_fixed_edges_and_ends_are_accepted_just_when_a_tour_can_keep_them(edges, choices):
    symmetric, path, start, end = choices
    assume(start is None or start != end)  # That is a round trip from a depot.

    def keeps(order):
        steps = set(pairwise(order if path or (start, end) != (None, None) else (*order, order[0])))
        steps |= {(b, a) for a, b in steps if symmetric}
        return steps >= set(edges) and start in (None, order[0]) and end in (None, order[-1])

    matrix = np.ones((5, 5), int) if symmetric else np.tri(5, dtype=int)
    route = {"fixed_edges": edges, "open": path, "start": start, "end": end}
    if not any(map(keeps, permutations(range(5)))):
        with pytest.raises(InputError):
            Tsp.from_matrix(matrix, **route)
        return
    tsp = Tsp.from_matrix(matrix, **route)
    assert keeps(tsp.any_solution().tolist())
    assert_round_trips(tsp, tsp.any_solution().tolist())
    for order in list(permutations(range(5)))[::17]:
        if not keeps(order):
            with pytest.raises(InputError, match=r"must|lacks"):
                tsp.cost(order)


@pytest.mark.parametrize(
    ("build", "cause"),
    [
        (lambda: Tsp.from_points([[0, np.nan]]), "is NaN"),
        (lambda: Tsp.from_points([[0, 1], [2]]), "differ in length"),
        (lambda: Tsp.from_points(SQUARE, "EUC_3D"), "3 coordinates"),
        (lambda: Tsp.from_points(SQUARE, "taxi"), "unknown metric"),
        (lambda: Tsp.from_points([[120, 30]], "haversine"), "latitude"),
        (lambda: Tsp.from_points([[0, 0], [1e19, 0]], "EUC_2D"), "64 bits"),
        (lambda: Tsp.from_points(SQUARE, start=4), "from 0 to 3"),
        (lambda: Tsp.from_matrix(SQUARE), "square"),
        (lambda: Tsp.from_matrix([[0, np.nan], [1, 0]]), "NaN"),
        (lambda: Tsp.from_matrix([[0, 2**62], [1, 0]]), "64 bits"),
    ],
)
def test_bad_arrays_are_refused(build, cause):
    with pytest.raises(InputError, match=cause):
        build()
