"""Which sizes of region are dealt, by the workers and by the work that is done and left."""

import math

import pytest

from colony.algorithms.defaults.tours.region_sizes import RegionSizes

SIZES = RegionSizes(1000, 100_000)


def dealt(workers, done, left=math.inf):
    return sorted({SIZES.choose(turn, workers, done, left, 0)[0] for turn in range(2000)})


@pytest.mark.parametrize(
    ("workers", "lowest"), [(1, (1000, 24)), (141, (1000, 24)), (142, (1414, 24)), (500, (2000, 32))]
)
def test_hundreds_of_workers_begin_with_larger_regions_of_few_tours(workers, lowest):
    assert dealt(workers, 0) == [lowest] == dealt(workers, 10**5)[:1]


@pytest.mark.parametrize("workers", [8, 32, 64])
def test_a_large_colony_takes_at_most_a_quarter_of_the_runs_age(workers):
    _, *upper = dealt(workers, 3000)
    assert 3000 / 12 < workers * SIZES.work_of(upper[-1]) <= 3000 / 4


def test_large_colonies_close_one_after_another_as_the_work_runs_out():
    assert [len(dealt(64, 10**4, left)) for left in (1000, 500, 300, 100, 0)] == [4, 3, 2, 1, 1]


@pytest.mark.parametrize(
    ("workers", "node", "sizes"),
    [
        (99, 64, [1] * 8),
        (250, 3, [1] * 8),
        (250, 64, [1, 1, 5, 7, 10, 14, 20, 1]),
        (250, 8, [1, 1, 5, 7, 8, 8, 8, 1]),
    ],
)
def test_where_workers_outnumber_the_regions_teams_cover_the_tour_once(workers, node, sizes):
    assert [SIZES.team_size(level, workers, node) for level in SIZES.levels[:8]] == sizes
