"""Each rule's sampled frequencies against its formula."""

from math import comb

import numpy as np
import pytest

from colony.framework.search import finish
from colony.framework.tally import Tally
from tests.colony.algorithms.papers.pipelined.searches import started


def threshold_chances(row, free):
    above = row > row.mean()
    h = row[above].mean() / row[~above].mean()
    g = np.where(row[free] > row.mean() / 2, h, 1.0)
    return g / g.sum()


def chances(row, free, parameters):
    """The chance of each free item, given the row's weights, which all differ."""
    weights, r = row[free], parameters.sample_size
    g = threshold_chances(row, free)
    explore = g if parameters.explore == "threshold" else weights / weights.sum()
    if parameters.exploit == "best":
        exploit = weights == weights.max()
    elif parameters.sampling == "uniform":
        r = min(r, len(free))
        exploit = [comb(int((weights < weight).sum()), r - 1) / comb(len(free), r) for weight in weights]
    else:
        exploit = [g[weights <= weight].sum() ** r - g[weights < weight].sum() ** r for weight in weights]
    return (1 - parameters.q0) * explore + parameters.q0 * np.array(exploit)


def assert_frequencies(items, free, expected):
    counts = (items[:, None] == free).sum(axis=0)
    assert counts.sum() == len(items)
    spread = np.sqrt(len(items) * expected * np.abs(1 - expected))
    assert np.all(np.abs(counts - len(items) * expected) <= 4.5 * spread + 3 * (expected > 0))
    chi_squared = (((counts - len(items) * expected) / (spread + 1e-9))[len(items) * expected > 5] ** 2).sum()
    assert chi_squared < len(free) + 6 * np.sqrt(2 * len(free))


RULES = [
    ("g-ant", {}),
    ("p-ant", {"q0": 0.4, "alpha": 2}),
    ("p-ant", {"q0": 1}),
    ("m-p-ant", {}),
    ("m-p-ant", {"q0": 1, "sampling": "uniform", "sample_size": 3}),
    ("m-p-ant", {"q0": 0.5, "sampling": "uniform", "sample_size": 9}),
    ("s-m-p-ant", {"q0": 0}),
    ("s-m-p-ant", {"sample_size": 3, "alpha": 0.5}),
    ("s-m-p-ant", {"q0": 0.3, "exploit": "best"}),
]


@pytest.mark.parametrize(
    ("size", "algorithm", "given"),
    [(size, *rule) for size in (6, 70) for rule in RULES] + [(size, "s-m-p-ant", {}) for size in (192, 260)],
)
def test_frequencies_match_the_formula(size, algorithm, given):
    search = started(algorithm, size, order="index", **given)
    levels = np.random.default_rng(1).lognormal(0, 1.5, (size, size))
    search.restore(search.snapshot() | {"pheromone": levels})
    ants = finish(search.build(7, 0, 20_000 if size < 100 else 5000, Tally())).solutions
    assert (np.sort(ants, axis=1) == np.arange(size)).all()

    # Follow the most common path, so that the later rows are tested with items taken.
    weights, free = levels**search.parameters.alpha, np.arange(size)
    for row in range(size if size < 10 else 2):
        assert_frequencies(ants[:, row], free, chances(weights[row], free, search.parameters))
        common = np.bincount(ants[:, row]).argmax()
        ants, free = ants[ants[:, row] == common], free[free != common]


def test_ties_between_the_heaviest_fall_at_random():
    ants = finish(started("g-ant", 5, q0=1).build(3, 0, 5000, Tally())).solutions
    assert_frequencies(ants[:, 0], np.arange(5), np.full(5, 0.2))


@pytest.mark.parametrize("size", [40, 200])
def test_the_unrolled_sweep_makes_the_same_decisions(size):
    search = started("s-m-p-ant", size)
    search.restore(search.snapshot() | {"pheromone": np.random.default_rng(2).lognormal(0, 2, (size, size))})
    unrolled = finish(search.build(1, 0, 50, Tally())).solutions
    search.choice = search.choice._replace(listed=True)
    assert (finish(search.build(1, 0, 50, Tally())).solutions == unrolled).all()
