from itertools import combinations, permutations

import numpy as np
import pytest

from problems import Tsp
from problems.kernels.rng import new_rng
from problems.tsp.search import population, tour
from problems.tsp.search.candidates import alpha_candidates, nearest_candidates
from problems.tsp.search.graph import NO_EDGE, tour_length
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.pool import bridging_pairs
from problems.tsp.search.round_trip import RoundTrip
from tests.tours import FORMS, edges_of, greedy_tour, random_tsp


def listed(overlay):
    order = [0]
    while len(order) < len(overlay.order):
        order.append(tour.locate(overlay, order[-1])[2])
    return order


def test_flips_equal_reversals_of_a_list():
    rng, size = np.random.default_rng(0), 60
    overlay, plain = tour.new_tour(size), rng.permutation(size).tolist()
    tour.set_order(overlay, np.array(plain, np.int32))
    for step in range(400):
        i, j = sorted(rng.choice(size, 2, replace=False).tolist())
        tour.flip(overlay, plain[i - 1], plain[i], plain[j], plain[j - 1])
        plain[i:j] = reversed(plain[i:j])
        if step % 7 == 0:
            tour.join_segments(overlay)
        assert edges_of(listed(overlay)) == edges_of(plain)
        if step % 50 == 49:
            tour.rewrite(overlay, np.zeros(size, np.int32))
            assert edges_of(overlay.order.tolist()) == edges_of(plain)
            assert overlay.order[overlay.places].tolist() == list(range(size))


@pytest.mark.parametrize("form", FORMS)
def test_the_graph_agrees_with_the_instance(form):
    tsp = random_tsp(30, form)
    trip = RoundTrip(tsp)
    for seed in range(3):
        order = greedy_tour(trip, nearest_candidates(trip, 5), seed)
        solution = trip.solution(order)
        assert trip.cost(tour_length(trip.graph, order)) == pytest.approx(tsp.cost(solution), rel=1e-9)
        assert edges_of(trip.tour(solution).tolist()) == edges_of(order.tolist())


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", ["2-opt", "or-opt", "lk"])
def test_every_claimed_gain_is_real(name, form):
    tsp = random_tsp(120, form)
    trip = RoundTrip(tsp)
    near = alpha_candidates(trip, 8)
    order = greedy_tour(trip, near, 1)
    lengths = [tour_length(trip.graph, order)]
    for length in LocalSearch(trip.graph, near, name, 6, 50).improve(
        order, None, 600 * (name == "lk"), new_rng()
    ):
        assert length == tour_length(trip.graph, order) <= lengths[-1]
        assert trip.cost(length) == pytest.approx(tsp.cost(trip.solution(order)), rel=1e-9)
        lengths.append(length)
    assert lengths[-1] < lengths[0] or (name == "2-opt" and not tsp.symmetric) or form == "coincident"


def test_two_opt_leaves_no_move_that_a_naive_scan_finds():
    tsp = random_tsp(25, "EUC_2D")
    trip, order = RoundTrip(tsp), np.arange(25, dtype=np.int32)
    search = LocalSearch(trip.graph, nearest_candidates(trip, 24), "2-opt", 1, 1)
    for _ in range(3):  # Don't-look bits can hide a move from one pass.
        *_, length = search.improve(order, None, 0, new_rng())
    for i, j in combinations(range(26), 2):
        assert tsp.cost(np.concatenate((order[:i], order[i:j][::-1], order[j:]))) >= length


def test_deeper_searches_find_shorter_tours():
    trip = RoundTrip(random_tsp(1500, "EUC_2D"))
    near = alpha_candidates(trip, 8)
    setups = [("2-opt", 1, 0), ("or-opt", 1, 0), ("lk", 1, 0), ("lk", 10, 0), ("lk", 10, 1000)]
    lengths = [
        min(
            LocalSearch(trip.graph, near, name, depth, 50).improve(
                greedy_tour(trip, near, 1), None, kicks, new_rng()
            )
        )
        for name, depth, kicks in setups
    ]
    assert lengths == sorted(set(lengths), reverse=True)


def test_only_the_edges_that_changed_are_looked_at():
    trip = RoundTrip(random_tsp(200, "EUC_2D"))
    order = np.arange(200, dtype=np.int32)
    search = LocalSearch(trip.graph, alpha_candidates(trip, 8), "lk", 6, 50)
    assert list(search.improve(order, order.copy(), 0, new_rng())) == [
        tour_length(trip.graph, np.arange(200, dtype=np.int32))
    ]


@pytest.mark.parametrize("symmetric", [False, True])
@pytest.mark.parametrize("ends", [{}, {"open": True}, {"start": 3, "end": 5}])
def test_penalties_change_edges_and_no_tours_length(symmetric, ends):
    rng = np.random.default_rng(0)
    ways = rng.integers(1, 1000, (40, 40))
    tsp = Tsp.from_matrix(ways + ways.T * symmetric, **ends)
    trip, given = RoundTrip(tsp, reduced=True), tsp.matrix.copy()
    before = trip.graph.matrix.copy()
    near = alpha_candidates(trip, 8, penalise=True)
    assert ends or (trip.graph.matrix != before).any()
    trip.penalise(rng.normal(0, 100, trip.size))  # On a path the ascent may find no better bound.
    assert (trip.graph.matrix != before).any() and (tsp.matrix == given).all()
    for seed in range(5):
        order = greedy_tour(trip, near, seed)
        assert trip.cost(tour_length(trip.graph, order)) == tsp.cost(trip.solution(order))


def test_the_nearest_in_each_direction_match_a_naive_scan():
    points = np.random.default_rng(0).normal(size=(40, 2))
    tsp = Tsp.from_points(np.vstack((points, points[:3])))
    cities = np.arange(tsp.size)
    lengths, expected = (1e9 * tsp.lengths(cities[:, None], cities)).astype(np.int64), {}
    for a, b in sorted(permutations(cities, 2), key=lambda pair: lengths[pair]):
        x, y = tsp.points[b] - tsp.points[a]
        if x or y:
            expected.setdefault((a, np.arctan2(y, x) // (np.pi / 4)), (a, b))
    found = zip(*bridging_pairs(RoundTrip(tsp), lengths), strict=True)
    assert {(a, b) for a, b in found if a != b} == set(expected.values())


@pytest.mark.parametrize(("matrix", "axes"), [(False, 2), (False, 3), (True, 2)])
def test_candidates_join_far_clusters(matrix, axes):
    rng = np.random.default_rng(0)
    points = rng.random((120, axes)) + 1000 * rng.random((4, axes)).repeat(30, axis=0)
    tsp = (
        Tsp.from_matrix(np.linalg.norm(points[:, None] - points, axis=2))
        if matrix
        else Tsp.from_points(points)
    )
    near = alpha_candidates(RoundTrip(tsp), 6)
    assert (np.diff(near.lengths) >= 0).all()
    for cluster in range(4):
        assert (near.nodes[30 * cluster : 30 * cluster + 30] // 30 != cluster).any()


@pytest.mark.parametrize("form", ["EUC_2D", "asymmetric", "fixed", "open", "forbidden"])
@pytest.mark.parametrize("blocks", [False, True])
def test_a_childs_change_of_length_is_true(form, blocks):
    tsp = random_tsp(80, form)
    trip = RoundTrip(tsp)
    near, colony = alpha_candidates(trip, 8), population.new_population(6, trip.size)
    for slot in range(6):
        colony.tours[slot] = greedy_tour(trip, near, slot)
        population.index_tour(colony, slot)
        population.count_edges(colony, colony.tours[slot], 1)
    space = population.new_workspace(trip.size)
    child = np.zeros(trip.size, np.int32)
    links = colony.links.copy()
    gains = 0
    for slot, mate in permutations(range(6), 2):
        change = population.cross(
            trip.graph, near, colony, space, slot, mate, 10, blocks, new_rng(mate), child
        )
        assert np.array_equal(colony.links, links)
        if change:
            gains += 1
            length = tour_length(trip.graph, colony.tours[slot]) + change
            assert length == tour_length(trip.graph, child) < NO_EDGE
            assert trip.cost(length) == pytest.approx(tsp.cost(trip.solution(child)), rel=1e-9)
    assert gains > 10
