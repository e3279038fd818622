from itertools import combinations

import numpy as np
import pytest

from problems import Qap
from problems.kernels.rng import new_rng, uniform
from problems.qap.landscape import QapLandscape
from problems.qap.terms import terms_of
from tests.naive import QAP_FORMS, qap_cost, random_qap


def swapped(items, r, s):
    items = list(items)
    items[r], items[s] = items[s], items[r]
    return items


def naive_ro_ts(qap, items, steps, tenure, aspiration, rng):
    """Taillard's rules, with every swap recounted. Returns the last permutation."""
    size, best = qap.size, qap.cost(items)
    tabu = -np.arange(size * size).reshape(size, size)
    for now in range(1, steps + 1):
        ranked = []
        for r, s in combinations(range(size), 2):
            cost, release = qap.cost(swapped(items, r, s)), min(tabu[r, items[s]], tabu[s, items[r]])
            ranked.append(
                (0 if cost < best or release < now - aspiration else 1 if release < now else 2, cost, r, s)
            )
        _, cost, r, s = min(ranked)
        for place in (r, s):
            tabu[place, items[place]] = now + int(uniform(rng) ** 3 * tenure)
        items, best = swapped(items, r, s), min(best, cost)
    return items


@pytest.mark.parametrize("form", QAP_FORMS)
@pytest.mark.parametrize("size", [2, 3, 9, 17])
def test_every_delta_equals_a_recount(form, size):
    qap = random_qap(size, form)
    landscape, items = QapLandscape(qap, "ro-ts", steps=40), np.arange(size, dtype=np.int32)
    *_, cost = landscape.improve(items, new_rng(1))
    exact = pytest.approx if form == "real" else int
    assert cost == exact(qap_cost(qap, items))
    table = landscape.table
    lanes, now = 32 // table.deltas.itemsize, qap.cost(table.placed.items)
    for r, s in combinations(range(size), 2):
        assert table.deltas[table.columns[s] + r * lanes] == exact(
            qap.cost(swapped(table.placed.items, r, s)) - now
        )


def test_the_element_type_is_the_narrowest_that_is_safe():
    types = [terms_of(random_qap(9, form)).left.dtype for form in ("asymmetric", "wide", "huge")]
    assert types == [np.int32, np.float64, np.int64]


@pytest.mark.parametrize("aspiration", [5.0, 0.5])
def test_ro_ts_makes_the_naive_twins_moves(aspiration):
    qap = random_qap(11, "wide", seed=3)
    landscape, items = QapLandscape(qap, "ro-ts", 150, 3.0, aspiration), np.arange(11, dtype=np.int32)
    list(landscape.improve(items, new_rng(5)))
    expected = naive_ro_ts(qap, list(range(11)), 150, 33.0, round(aspiration * 121), new_rng(5))
    assert landscape.table.placed.items.tolist() == expected


@pytest.mark.parametrize("form", ["one symmetric", "real"])
def test_two_opt_ends_in_a_local_optimum(form):
    qap, items = random_qap(14, form), np.arange(14, dtype=np.int32)
    *_, cost = QapLandscape(qap, "2-opt").improve(items, new_rng())
    assert cost < qap.cost(range(14))
    assert min(qap.cost(swapped(items, r, s)) for r, s in combinations(range(14), 2)) >= cost - 1e-6


def test_swaps_that_change_nothing_are_never_made():
    flows = np.zeros((12, 12), int)
    flows[:4, :4] = 1
    landscape = QapLandscape(Qap(flows, random_qap(12).b), "ro-ts", steps=1)
    for seed in range(20):
        items = np.random.default_rng(seed).permutation(12).astype(np.int32)
        before = set(items[:4])
        list(landscape.improve(items, new_rng()))
        assert set(landscape.table.placed.items[:4]) != before
