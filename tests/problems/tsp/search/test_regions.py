"""Regions of a tour and the merging of two tours, against recounts."""

import numpy as np
import pytest

import colony
from problems import Tsp
from problems.kernels.rng import new_rng
from problems.tsp.search.candidates import alpha_candidates
from problems.tsp.search.graph import tour_length
from problems.tsp.search.greedy import Greedy
from problems.tsp.search.merging import Merger
from problems.tsp.search.region import Region, is_clustered, nearest_nodes
from problems.tsp.search.round_trip import RoundTrip
from tests.tours import FORMS, edges_of, greedy_tour, random_tsp


def prepared(tsp):
    trip = RoundTrip(tsp)
    return trip, alpha_candidates(trip, 8, penalise=False)


@pytest.mark.parametrize("form", FORMS)
def test_a_regions_gain_is_the_whole_tours_and_the_rest_stays(form):
    tsp = random_tsp(90, form)
    trip, near = prepared(tsp)
    for seed in range(4):
        tour = greedy_tour(trip, near, seed)
        nodes = nearest_nodes(trip.graph, trip.size, 10 * seed, 30)
        region = Region(trip.graph, near, tour, nodes)
        other = np.zeros(len(nodes), np.int32)
        list(Greedy(region.graph, region.near).build(other, 3.0, new_rng(seed)))
        whole = region.whole_tour(other)
        assert sorted(whole) == sorted(tour)
        gain = region.length - tour_length(region.graph, other)
        assert tour_length(trip.graph, tour) - tour_length(trip.graph, whole) == gain
        assert set().union(*edges_of(tour) ^ edges_of(whole)) <= set(nodes.tolist())
        assert edges_of(region.whole_tour(region.tour)) == edges_of(tour)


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
    angles = np.linspace(0, 2 * np.pi, 60, endpoint=False)
    trip, near = prepared(Tsp.from_points(1000 * np.column_stack((np.cos(angles), np.sin(angles)))))
    circle, one, other = np.tile(np.arange(60, dtype=np.int32), (3, 1))
    for tour, place in ((one, 5), (other, 20), (one, 35), (other, 50)):
        tour[place : place + 4] = tour[place : place + 4][::-1].copy()
    assert edges_of(Merger(trip.graph, near).merge(one, other)[0]) == edges_of(circle)


def test_clusters_are_told_from_even_cities():
    rng = np.random.default_rng(0)
    even = rng.random((600, 2)) * 10**5
    clusters = np.repeat(even[:12], 50, axis=0) + rng.normal(0, 100, (600, 2))
    assert [is_clustered(prepared(Tsp.from_points(each))[1]) for each in (even, clusters)] == [False, True]


@pytest.mark.parametrize("form", FORMS)
def test_the_default_searches_regions_of_every_form(form, tmp_path):
    tsp = random_tsp(120, form)
    settings = {"seed": 1, "parameters": {"region": 20, "generation_size": 3, "kicks": 0}}
    first = colony.solve(tsp, ants=1500, run_dir=tmp_path, **settings)
    last = colony.resume(tmp_path, ants=1500)
    assert not last.fault_counts
    assert first.cost >= last.cost == tsp.cost(last.solution)
