"""Repeated points, and distances that dwarf the others."""

import numpy as np
import pytest

import colony
from problems import Tsp
from tests.tours import optimum


def test_many_stops_at_few_places_cost_what_the_places_cost():
    rng = np.random.default_rng(0)
    places = rng.random((150, 2)) * 1000
    stops = Tsp.from_points(np.vstack((places, places[rng.integers(0, 150, 29_850)])))
    alone, together = (colony.solve(tsp, ants=300, seed=1) for tsp in (Tsp.from_points(places), stops))
    assert together.cost == alone.cost == stops.cost(together.solution)


@pytest.mark.parametrize(("metric", "places"), [("euclidean", 4), ("CEIL_2D", 2), ("GEO", 1), ("GEO", 4)])
@pytest.mark.parametrize(
    "route", [{}, {"open": True}, {"start": 5, "end": 1}, {"depot": 4}, {"fixed_edges": [(4, 2), (4, 3)]}]
)
def test_repeated_points_get_the_optimum_and_its_true_cost(metric, places, route):
    points = np.array([[0, 0], [30, 4], [11, 50], [42, 37]])[np.arange(6) % places]
    tsp = Tsp.from_points(points, metric, **route)
    reduction = tsp.reduction()
    assert reduction.searched.size < tsp.size
    result = colony.solve(tsp, ants=60, seed=1, initial=tsp.any_solution())
    assert result.cost == tsp.cost(result.solution) == pytest.approx(optimum(tsp))
    assert reduction.searched.cost(reduction.inward(np.array(result.solution))) == pytest.approx(result.cost)
    assert result.solution[0] == route.get("depot", result.solution[0]) and not result.fault_counts


def test_a_tour_is_written_as_it_is_even_if_it_returns_to_a_place():
    tsp = Tsp.from_points([[0, 0], [5, 0], [0, 0], [0, 9]], "EUC_2D")
    assert tsp.format_solution([0, 1, 2, 3]).split("TOUR_SECTION")[1].split()[:4] == ["1", "2", "3", "4"]


@pytest.mark.parametrize(("algorithm", "huge"), [(None, 1e16), (None, 1e150), ("cas", 1e20)])
@pytest.mark.parametrize("form", ["symmetric", "one-way", "open", "forbidden", "needed"])
def test_huge_distances_do_not_round_the_others_away(form, huge, algorithm):
    rng = np.random.default_rng(3)
    matrix = 1 + 30 * rng.random((7, 7))
    matrix[0, 1] = matrix[2, 5] = huge
    matrix[3, 6] = np.inf if form == "forbidden" else huge / 7
    if form == "needed":  # The city has one short road, so a tour takes the least of its huge ones.
        matrix[4, 1:] = huge * rng.uniform(0.5, 1, 6)
    tsp = Tsp.from_matrix(matrix if form == "one-way" else np.maximum(matrix, matrix.T), open=form == "open")
    result = colony.solve(tsp, algorithm=algorithm, ants=200, seed=1)
    assert result.cost == tsp.cost(result.solution) == pytest.approx(optimum(tsp), rel=1e-12)
    assert not result.fault_counts
