"""Regions of a long tour, their changes, and the merging of two tours, against plain lists."""

import numpy as np
import pytest

from problems import Tsp
from problems.kernels.rng import new_rng
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.cells import Cells
from problems.tsp.search.changes import change_to, take_change
from problems.tsp.search.graph import tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.local_search import LocalSearch
from problems.tsp.search.merging import Merger
from problems.tsp.search.partition import Partition
from problems.tsp.search.region import Region, indices_in, unmarked
from problems.tsp.search.round_trip import RoundTrip
from problems.tsp.search.tiles import first_tour
from problems.tsp.search.two_level import TwoLevelTour
from tests.tours import FORMS, edges_of, greedy_tour, random_tsp


def prepared(tsp):
    trip = RoundTrip(tsp)
    return trip, alpha_candidates(trip, 8, penalise=False)


def circle(size):
    angles = np.linspace(0, 2 * np.pi, size, endpoint=False)
    return prepared(Tsp.from_points(1000 * np.column_stack((np.cos(angles), np.sin(angles)))))


def plain_paths(order, nodes, reach):
    size = len(order)
    places = {(order.index(node) + step) % size for node in nodes for step in range(-reach, reach + 1)}
    return [order[place] if (place - 1) % size in places else ~order[place] for place in sorted(places)]


@pytest.mark.parametrize("size", [9, 700, 5000])
def test_a_two_level_tour_equals_a_list(size):
    rng = np.random.default_rng(size)
    plain = rng.permutation(size).tolist()
    tour = TwoLevelTour(np.array(plain))
    for _ in range(200):
        cuts, stretches, after = (
            np.sort(rng.choice(size, rng.integers(2, 10), replace=False)).tolist(),
            [],
            [],
        )
        for index in rng.permutation(len(cuts)):
            count, way = (cuts[index] - cuts[index - 1]) % size, rng.choice((1, -1))
            places = np.arange(cuts[index] - count, cuts[index])[::way] % size
            stretches.append((places[0], count, way))
            after += [plain[place] for place in places]
        tour.reorder(np.array(stretches, np.int32))
        plain, nodes, reach = after, rng.integers(0, size, 9, np.int32), int(rng.integers(3))
        assert tour.order().tolist() == plain
        found, expected = tour.cut(nodes, reach).tolist(), plain_paths(plain, nodes, reach)
        turn = expected.index(found[0])
        assert found == expected[turn:] + expected[:turn]


def test_indices_are_those_of_a_list():
    rng = np.random.default_rng(0)
    nodes, sought = rng.permutation(500)[:200].astype(np.int32), rng.integers(-1, 500, 400, np.int32)
    listed = nodes.tolist()
    assert indices_in(nodes, sought).tolist() == [
        listed.index(each) if each in listed else -1 for each in sought
    ]


@pytest.mark.parametrize("axes", [2, 3])
def test_every_part_is_halved_across_its_widest_axis(axes):
    points = np.random.default_rng(0).integers(0, 30, (999, axes)) * np.arange(1.0, 1 + axes)
    partition = Partition(points)
    assert sorted(partition.order) == list(range(999))
    for depth in range(partition.depth):
        halves = np.split(points[partition.order], partition.bounds(depth + 1)[1:-1])
        for low, high in zip(halves[::2], halves[1::2], strict=True):
            axis = np.ptp(np.vstack((low, high)), axis=0).argmax()
            assert low[:, axis].max() <= high[:, axis].min() and abs(len(low) - len(high)) <= 1


@pytest.mark.parametrize("form", ["euclidean", "EUC_3D", "fixed", "open", "ends"])
def test_a_tour_of_tiles_keeps_the_rules_and_seldom_leaves_a_tile(form):
    tsp = random_tsp(400, form)
    trip = RoundTrip(tsp)
    tiles, order = first_tour(trip, Partition(trip.graph.points), 50)
    solution = trip.solution(order)
    assert tsp.cost(solution) < tsp.cost(tsp.any_solution())
    tile_of = {node: number for number, tile in enumerate(tiles) for node in tile}
    assert (
        np.count_nonzero(np.diff([tile_of[city] for city in solution])) <= len(tiles) + 8 * trip.graph.pinned
    )


def searched_region(trip, near, tour, centre, nodes):
    """The change that a fresh search of a region makes, and its gain."""
    cells = Cells(trip, near, Partition(trip.graph.points) if len(trip.graph.points) else None)
    inside = cells.nodes_of(cells.around(centre % len(cells), nodes))
    region, rng = Region(trip.graph, near, tour.cut(inside, 1 << trip.graph.directed)), new_rng(centre)
    other = region.tour.copy()
    list(Greedy(region.graph, region.near).build(other, 1.0, rng))
    *_, length = LocalSearch(region.graph, region.near, "lk", 5, 10).improve(other, None, 20, rng)
    change = change_to(region, other)
    assert set(unmarked(change)) <= set(region.nodes)
    return change, region.length - length


@pytest.mark.parametrize("form", FORMS)
def test_a_regions_gain_is_the_whole_tours_and_the_rest_stays(form):
    (trip, near), gains = prepared(random_tsp(120, form)), 0
    for seed in range(6):
        before = greedy_tour(trip, near, seed)
        tour = TwoLevelTour(before)
        change, gain = searched_region(trip, near, tour, 10 * seed, 40)
        if gain > 0:
            assert take_change(trip.graph, near, tour, change) == (gain, True)
            assert tour_length(trip.graph, before) - tour_length(trip.graph, tour.order()) == gain
            assert set().union(*edges_of(before) ^ edges_of(tour.order())) == set(unmarked(change))
            assert take_change(trip.graph, near, tour, change) == (0, False)
            gains += 1
    assert gains > 1


@pytest.mark.parametrize("form", FORMS)
def test_changes_of_overlapping_regions_leave_one_tour_with_the_stated_gains(form):
    tsp = random_tsp(300, form)
    trip, near = prepared(tsp)
    tour = TwoLevelTour(greedy_tour(trip, near, 1))
    first = length = tour_length(trip.graph, tour.order())
    for turn in range(3):
        for change, _ in [searched_region(trip, near, tour, 8 * turn + 3 * each, 70) for each in range(8)]:
            length -= take_change(trip.graph, near, tour, change)[0]
            assert sorted(tour.order()) == list(range(trip.size))
            assert tour_length(trip.graph, tour.order()) == length
    assert length < first
    assert tsp.cost(trip.solution(tour.order())) == pytest.approx(trip.cost(length))


def test_of_a_change_that_splits_the_tour_after_another_only_the_harmless_part_is_taken():
    # Each reverses a stretch that holds one edge of the other, and after that the other closes a subtour.
    crossing, harmless = np.array([[~1, 2, 6, 5], [~3, 4, 8, 7]], np.int32), np.int32([~10, 11, 14, 13])
    lengths, cities = np.full((16, 16), 100), np.arange(16)
    lengths[cities, cities - 1], lengths[[2, 1, 4, 3, 11], [6, 5, 8, 7, 14]], lengths[10, 13] = 10, 9, 8
    trip, near = prepared(Tsp.from_matrix(np.minimum(lengths, lengths.T)))
    graph = trip.graph
    for first, second in (crossing, crossing[::-1]):
        tour = TwoLevelTour(cities)
        assert take_change(graph, near, tour, first) == (2, True)
        assert take_change(graph, near, tour, np.append(second, harmless)) == (3, False)
        assert sorted(tour.order()) == list(range(16))
        assert tour_length(graph, tour.order()) == 155


@pytest.mark.parametrize("form", FORMS)
def test_a_merged_tour_has_its_stated_gain(form):
    trip, near = prepared(random_tsp(90, form))
    merger, gains = Merger(trip.graph, near), 0
    for seed in range(6):
        one, other = (greedy_tour(trip, near, each) for each in (seed, 100 + seed))
        merged, gain = merger.merge(one, other)
        assert sorted(merged) == sorted(one)
        assert tour_length(trip.graph, one) - tour_length(trip.graph, merged) == gain >= 0
        gains += gain
    assert gains > 0


def test_merging_takes_the_better_of_each_separate_change():
    trip, near = circle(60)
    best, one, other = np.tile(np.arange(60, dtype=np.int32), (3, 1))
    for tour, place in ((one, 5), (other, 20), (one, 35), (other, 50)):
        tour[place : place + 4] = tour[place : place + 4][::-1].copy()
    assert edges_of(Merger(trip.graph, near).merge(one, other)[0]) == edges_of(best)
