"""The choice of candidates against a plain sort, and that by tiles against the whole instance's."""

import numpy as np
import pytest

from problems import Tsp
from problems.preparation import Prepared, preparing_once
from problems.tsp.search import candidates, tiled_pool
from problems.tsp.search.graph import NO_EDGE, lengths_of
from problems.tsp.search.round_trip import RoundTrip
from tests.tours import random_tsp


def test_a_node_keeps_its_two_nearest_and_then_the_least_merit():
    graph, rng = RoundTrip(random_tsp(30, "fixed")).graph, np.random.default_rng(0)
    first, second = np.argwhere(rng.random((30, 30)) < 0.3).T.astype(np.int32, order="C")
    lengths, merit = rng.integers(0, 9, len(first)), rng.integers(0, 4, len(first)).astype(float)
    near = candidates._select(graph, first, second, lengths, merit.copy(), 5)
    for node in range(30):
        own = [
            edge for edge in np.flatnonzero(first == node) if second[edge] not in (node, *graph.fixed[node])
        ]
        own.sort(key=lambda edge: lengths[edge])
        kept = own[:2] + sorted(own[2:], key=lambda edge: merit[edge])[:3]
        expected = [second[edge] for edge in own if edge in kept]
        assert near.nodes[node].tolist() == expected + [node] * (5 - len(expected))


def test_a_point_borders_on_a_gap_if_three_eighths_side_by_side_are_empty():
    around, found = np.random.default_rng(0).normal(size=(300, 7, 2)), np.zeros(300, bool)
    eighths = (np.arctan2(around[..., 1], around[..., 0]) // (np.pi / 4)).astype(int) % 8
    expected = [any(not np.isin((row - first) % 8, (0, 1, 2)).any() for first in range(8)) for row in eighths]
    for points in (around, np.insert(around, 1, 0.0, axis=2)):
        tiled_pool._find_borders(np.zeros((300, points.shape[2])), points, found)
        assert found.tolist() == expected


@pytest.mark.parametrize("form", ["euclidean", "EUC_3D", "MAN_2D", "haversine", "fixed", "ends"])
def test_tiles_give_nearly_the_same_candidates_on_any_number_of_cores(form, monkeypatch):
    trip = RoundTrip(random_tsp(2100, form))
    whole, found = candidates.alpha_candidates(trip, 8), []
    monkeypatch.setattr(candidates, "_TILE_CITIES", 600)
    for cores in (1, 3):
        with preparing_once(Prepared(cores)):
            found.append(candidates.alpha_candidates(trip, 8))
    np.testing.assert_equal(*found)
    near, real = found[0], found[0].lengths < NO_EDGE
    assert (near.nodes[:, :, None] == whole.nodes[:, None]).any(axis=2).mean() > 0.85
    assert (near.lengths[real] == lengths_of(trip.graph, np.nonzero(real)[0], near.nodes[real])).all()
    assert (np.diff(near.lengths) >= 0).all() and real[:, 0].all()


def test_tiles_have_candidates_between_far_clusters(monkeypatch):
    monkeypatch.setattr(candidates, "_TILE_CITIES", 200)
    rng = np.random.default_rng(0)
    points = rng.random((1200, 2)) + 1000 * rng.random((4, 2)).repeat(300, axis=0)
    near = candidates.alpha_candidates(RoundTrip(Tsp.from_points(points)), 6)
    assert all((near.nodes[300 * each : 300 * each + 300] // 300 != each).any() for each in range(4))
