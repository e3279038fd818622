"""The update rules against a naive twin."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from colony.algorithms.papers.pipelined.sharing import FinishedAnts
from colony.algorithms.papers.pipelined.window import contenders
from colony.framework.search import Ants
from tests.colony.algorithms.papers.pipelined.searches import shares, started
from tests.contract import side

SIZE = 5


def window_updates(costs, m, best):
    """For each update: the ants that deposit, and how many ants had arrived."""
    reach, chosen = (m - 1) // 2, []
    for ant in range(len(costs) - reach):
        better = sum(cost < costs[ant] for cost in costs[max(0, ant - reach) : ant + reach + 1])
        repeats = any(costs[other] == costs[ant] and ant - other < m // best for other in chosen)
        if better < best and not repeats:
            chosen.append(ant)
    return [([ant], ant + reach + 1) for ant in chosen]


def generation_updates(costs, m, best):
    ends = range(m, len(costs) + 1, m)
    return [(sorted(range(end - m, end), key=costs.__getitem__)[:best], end) for end in ends]


TWINS = {"g-ant": generation_updates, "p-ant": window_updates}


def solutions_for(costs):
    return np.random.default_rng(0).permuted(
        np.tile(np.arange(SIZE, dtype=np.int32), (len(costs), 1)), axis=1
    )


def feed(search, costs):
    search.update(Ants(solutions_for(costs), np.array(costs, np.int64)))


series = st.sampled_from([1, 3, 1000]).flatmap(
    lambda top: st.lists(st.integers(0, top), min_size=30, max_size=90)
)
ranks = st.integers(1, 12).flatmap(lambda m: st.tuples(st.just(m), st.integers(1, min(m, 4))))


@pytest.mark.parametrize("algorithm", TWINS)
@given(series, ranks, st.booleans(), st.sampled_from([0.01, 0.9]), st.sampled_from([1, 2]))
def test_pheromone_matches_the_twin(algorithm, costs, rank, elitist, persistence, alpha):
    m, best = rank
    rules = {"elitist": elitist, "persistence": persistence, "alpha": alpha}
    search = started(algorithm, SIZE, ants=m, best_ants=best, deposit=2, order="index", **rules)
    feed(search, costs)

    solutions, tau = solutions_for(costs), np.full((SIZE, SIZE), 1 / SIZE)
    updates = TWINS[algorithm](costs, m, best)
    for ants, arrived in updates:
        tau *= persistence
        for ant in ants + [np.argmin(costs[:arrived])] * elitist:
            tau[np.arange(SIZE), solutions[ant]] += 2 * (1 - persistence)
    assert search.details()["updates"] == sum(len(ants) for ants, _ in updates)
    np.testing.assert_allclose(shares(search), tau / tau.sum(axis=1, keepdims=True), rtol=1e-9, atol=1e-40)
    np.testing.assert_allclose(search.rows.weights, search.rows.pheromone.levels**alpha)


@pytest.mark.parametrize("algorithm", TWINS)
@given(series, ranks, st.integers(1, 29))
def test_leaving_out_hopeless_solutions_changes_nothing(algorithm, costs, rank, cut):
    whole, sparse = (started(algorithm, SIZE, ants=rank[0], best_ants=rank[1]) for _ in range(2))
    feed(whole, costs)
    for part in (slice(0, cut), slice(cut, None)):
        batch = np.array(costs[part])
        sent = np.zeros(len(batch), bool)
        contenders(sparse.window, batch, sent)
        side(sparse, "queen").merge(0, FinishedAnts(batch, sent, solutions_for(costs)[part][sent]))
    assert (sparse.rows.pheromone.levels == whole.rows.pheromone.levels).all()


@pytest.mark.parametrize(("best", "updates"), [(1, 10), (2, 20)])
def test_of_equal_ants_every_m_over_m_prime_th_updates(best, updates):
    search = started("p-ant", SIZE, best_ants=best)
    feed(search, [7] * 104)
    assert search.details()["updates"] == updates


@pytest.mark.parametrize("algorithm", TWINS)
def test_stagnation_is_500_ants_of_an_unchanged_mean(algorithm):
    search = started(algorithm, SIZE)
    feed(search, [3, 4] * 200 + [9] * 10 + [5] * 509)
    assert search.stop_rule({}) is None
    feed(search, [5])
    assert search.stop_rule({}) == "stagnation"
