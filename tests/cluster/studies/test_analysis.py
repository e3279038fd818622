import csv
import math

import numpy as np
import pytest
from pytest import approx

from cluster.studies.forecast import first_of, forecast_seconds
from cluster.studies.schedule import TimeLeft, pending, worst_case_seconds
from cluster.studies.statistics import bootstrap, mean, quantile
from cluster.studies.tables import facts, tables
from colony.job.plan import Limits
from tests.cluster.studies.made_up import cell, stored, summary_of, trial


def scaled_out(times, **changes):
    cells = [cell(workers=workers, **changes) for workers in times]
    return cells, [trial(home, seconds) for home in cells for seconds in times[home.workers]]


def test_quantiles_are_numpys_until_they_touch_a_censored_value():
    values = np.random.default_rng(1).random(14)
    for share in (0, 0.25, 0.5, 0.9, 1):
        assert quantile(values, share) == approx(np.quantile(values, share))
    assert [quantile([3, math.inf, 1], share) for share in (0.25, 0.5, 0.75)] == [2, 3, math.inf]


def test_the_bootstrap_interval_of_a_mean_is_two_standard_errors_wide():
    values = np.random.default_rng(2).normal(5, 1, 400)
    assert bootstrap(mean, values) == approx(values.mean() + np.array([-0.098, 0.098]), abs=0.015)


def test_efficiency_is_definition_3():
    _, two = summary_of(*scaled_out({1: [2, 8, 50], 2: [1, 2, 5, 10, 20]})).scaling
    assert (two.basis, two.speedup.median) == ("time to target", approx(8 / 5))
    gain = two.efficiency
    assert (gain.lower_quartile, gain.median, gain.upper_quartile) == approx((8 / 20, 8 / 10, 8 / 4))
    assert two.speedup.of_means == approx(20 / 7.6)
    assert gain.interval[0] < gain.median < gain.interval[1]


def test_a_censored_run_is_neither_dropped_nor_a_finish():
    summary = summary_of(*scaled_out({1: [1, 2, 3, None, None], 2: [1, None, None]}))
    one, two = summary.outcomes
    assert (one.trials, one.censored, one.success_rate) == (5, 2, 0.6)
    times = one.seconds_to_target
    assert (times.median, times.upper_quartile, times.mean) == (3, None, None)
    assert (one.mean_seconds_of_successes, one.mean_seconds) == (2, approx(41.2))
    assert times.median_interval == (1, None)
    assert two.seconds_to_target.median is None
    assert (summary.scaling[1].efficiency.median, summary.scaling[1].speedup.of_means) == (None, None)


def test_a_solution_that_came_after_the_cap_is_censored():
    home = cell(limits=Limits(seconds=5))
    assert summary_of([home], [trial(home, 5.1), trial(home, 4.9)]).outcomes[0].successes == 1


def test_more_workers_than_cores_are_marked_and_get_no_efficiency():
    summary = summary_of(*scaled_out({1: [4, 4], 2: [2, 2], 3: [2, 2]}))
    assert [row.efficiency and row.efficiency.median for row in summary.scaling] == [1, 1, None]
    table = tables(summary)[0]
    last = dict(zip(table.head, table.rows[-1], strict=True))
    assert (last["Workers"], last["Speed-up"], last["Efficiency"]) == ("3*", "2.00", "-")


def test_shared_cores_are_noticed():
    for cpu, warned in ((5.0, True), (9.8, False)):
        home = cell()
        assert ("Warning" in dict(facts(summary_of([home], [trial(home, 10, cpu_seconds=cpu)])))) == warned


def test_fixed_work_speedup_and_the_size_from_which_it_pays():
    cells, trials, work = [], [], {"status": "budget", "stop_rule": "ants", "ants": 250}
    for size, seconds in {20: 12.0, 40: 10.5, 80: 8.0, 150: 5.0}.items():
        for workers in (1, 2):
            cells.append(
                cell(f"n{size}", "v", workers, size=size, satisfaction=False, limits=Limits(ants=250))
            )
            trials += [trial(cells[-1], 10.0 if workers == 1 else seconds, **work) for _ in range(2)]
    summary = summary_of(cells, trials)
    last, even = summary.scaling[-1], summary.break_even[0]
    assert (last.basis, last.speedup.median, last.throughput_speedup) == ("fixed work", 2, 2)
    assert (even.largest_size_without_gain, even.pays_from_size) == (40, 80)
    assert summary.outcomes[0].phase_shares == {"construction": 0.75, "local_search": 0.25}


def test_a_group_pools_errors_against_each_problems_own_reference():
    cells = [
        cell(name, group="g", reference=cost, satisfaction=False) for name, cost in (("a", 100), ("b", -50))
    ]
    (row,) = summary_of(cells, [trial(cells[0], None, cost=100), trial(cells[1], None, cost=-48)]).outcomes
    assert (row.problem, row.error_percent.mean, row.at_reference, row.censored) == ("g", 2, 1, 0)


@pytest.mark.parametrize("workers", [1, 2, 16, 250])
def test_the_first_of_n_runs_matches_a_shifted_exponential(workers):
    times = 0.05 + np.random.default_rng(3).exponential(1, (500, 100))
    assert first_of(times, workers).mean() == approx(0.05 + math.log(2) / workers, rel=0.06)


def test_a_slow_queen_lengthens_the_forecast():
    times = np.linspace(1, 2, 50)
    assert forecast_seconds(times, 201, 0.0) == approx(first_of(times, 201))
    assert forecast_seconds(times, 21, 0.1) > first_of(times, 21) + 0.5
    # Relays deal the first tasks side by side.
    assert forecast_seconds(times, 201, 0.1) < first_of(times, 201) + 1.5


@pytest.mark.parametrize(("gain", "agrees"), [(2, True), (1, False)])
def test_a_forecast_is_checked_against_the_measured_counts(gain, agrees):
    times = -np.log(np.linspace(0.002, 0.998, 300))
    two, far = summary_of(*scaled_out({1: times, 2: times / gain}), forecast=[250]).forecasts
    assert (two.samples, two.agrees, two.extrapolated) == (300, agrees, False)
    assert (two.efficiency, two.measured_efficiency) == approx((1, gain / 2), abs=0.02)
    assert (far.workers, far.agrees, far.extrapolated) == (250, None, True)


def test_a_few_samples_make_no_forecast():
    assert summary_of(*scaled_out({1: [1, 2, 3], 2: [1, 1, 1]}), forecast=[250]).forecasts == []


def test_wilcoxon_pairs_by_seed_and_a_censored_run_loses():
    fast, slow = cell(variant="fast"), cell(variant="slow")
    trials = [trial(fast, seconds) for seconds in (1, 10, 20, 30, 40, 99, None)]
    trials += [trial(slow, seconds) for seconds in (2, 11, 21, 31, 41, None, None)][::-1]
    by_cost, by_time = summary_of([fast, slow], trials).comparisons
    assert (by_cost.first_better, by_cost.ties, by_cost.p_value) == (1, 6, 1)
    assert (by_time.first_better, by_time.second_better, by_time.ties) == (6, 0, 1)
    assert by_time.p_value == approx(2 / 2**6)


def test_holm_allows_for_the_other_tests():
    cells = [cell(variant=name) for name in "abc"]
    trials = [trial(home, seed + place) for place, home in enumerate(cells) for seed in range(1, 9)]
    assert [row.holm_p_value for row in summary_of(cells, trials).comparisons] == approx([3 * 2 / 2**8] * 3)


def test_cells_are_interleaved_and_done_trials_skipped():
    cells = [cell(variant=name, seeds=list(range(1, 21))) for name in "abc"]
    order = pending(cells, [])
    assert [seed for _, seed in order] == sorted(list(range(1, 21)) * 3)
    assert {home.variant for home, _ in order[::3]} == set("abc")
    done = [trial(cell(variant="b"), 3.0)]
    left = pending(cells, done)
    assert left == [each for each in order if (each[0].variant, each[1]) != ("b", 1)]
    assert (worst_case_seconds(left), TimeLeft(left, done).seconds()) == (5900, 59 * 3)


def test_a_formula_stays_text_in_the_csv(tmp_path):
    home = cell("=1+1", "@x", reference=-4, satisfaction=False)
    stored(tmp_path / "s", [home], [trial(home, None, cost=-3)])
    with open(tmp_path / "s" / "trials.csv", newline="") as file:
        (row,) = csv.DictReader(file)
    assert [row[key] for key in ("problem", "variant", "cost", "error_percent")] == [
        "'=1+1",
        "'@x",
        "-3",
        "25.0",
    ]


def test_a_gain_whose_interval_includes_1_does_not_pay():
    cells, trials = [], []
    for size, gain in {10: 0.5, 20: 1.1, 30: 10}.items():
        for workers, speed in ((1, 1), (2, gain)):
            cells.append(cell(f"n{size}", "v", workers, size=size))
            trials += [trial(cells[-1], seconds / speed) for seconds in range(5, 25)]
    summary = summary_of(cells, trials)
    assert summary.scaling[3].speedup.median == approx(1.1)
    assert (summary.break_even[0].largest_size_without_gain, summary.break_even[0].pays_from_size) == (20, 30)
