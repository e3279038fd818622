"""Efficiency at equal quality, on made-up histories and on a small simulated study."""

import numpy as np
import pytest

from cluster.reports.report import report_on
from cluster.studies.directory import StudyDirectory
from cluster.studies.spec import Choice, read_study
from cluster.studies.tables import tables
from colony import InputError
from colony.job.plan import Limits
from tests.cluster.studies.made_up import cell, summary_of, trial
from tests.colony.store.runs import qap_file
from tests.command import colony, colony_json, refusal


def summary_for(alone, finals, alone_seconds=100, variant="v", **changes):
    """`alone` has each one-worker trial's times and costs, and `finals` the costs of 10 workers at 10 s."""
    one = cell(limits=Limits(seconds=alone_seconds), satisfaction=False)
    many = cell(variant=variant, workers=10, limits=Limits(seconds=10), satisfaction=False)
    trials = [trial(one, None, history=[(*point, 0) for point in history]) for history in alone]
    for cost in finals:  # The last report comes a little after the limit.
        trials.append(trial(many, None, **{"cores": 10, "history": [(1, 99, 0), (10.1, cost, 0)]} | changes))
    return summary_of([one, many], trials)


GAINING = [[(1, 50), (40, 20), (60, 10), (90, 2)], [(2, 50), (30, 20), (70, 12), (80, 4)]]


def test_the_efficiency_is_when_one_workers_mean_first_beats_the_mean_of_many():
    (row,) = summary_for(GAINING, [14, 16]).equal_quality
    assert (row.mean_cost, row.seconds_to_beat, row.efficiency) == (15, 70, 0.7)
    assert (row.baseline_cost, row.stopped_gaining) == (3, False)


@pytest.mark.parametrize(
    ("seconds", "text"), [(100, "1.0 or more"), (200, "1.0 or more"), (50, "0.50 or more")]
)
def test_workers_that_were_not_beaten_get_a_lower_bound(seconds, text):
    alone = [
        [point for point in history if point[0] < seconds] + [(150, 0)] * (seconds > 150)
        for history in GAINING
    ]
    summary = summary_for(alone, [1, 2], seconds)
    table = tables(summary)[0]
    assert summary.equal_quality[0].seconds_to_beat is None
    assert table.rows[0][table.head.index("Efficiency")] == text


def test_it_says_when_one_worker_has_stopped_gaining():
    summary = summary_for([[(1, 50), (20, 5)], [(1, 50), (30, 5)], [(1, 9), (99, 5)]], [5, 5])
    assert summary.equal_quality[0].stopped_gaining
    assert tables(summary)[0].rows[0][-1] == "one worker has stopped gaining"


def test_a_variant_with_no_lone_worker_is_measured_against_another():
    assert summary_for(GAINING, [14], variant="isolated").equal_quality[0].baseline == "v"


@pytest.mark.parametrize(
    "changes", [{"history": None}, {"status": "solved"}, {"cores": 2}, {"stop_rule": "ants"}]
)
def test_no_figure_is_given_where_it_would_mislead(changes):
    assert summary_for(GAINING, [14, 16], **changes).equal_quality == []


@pytest.mark.parametrize("seeds", [3, 6])
def test_the_interval_covers_the_true_efficiency_and_is_not_idle(seeds):
    rng, times, intervals = np.random.default_rng(seeds), np.arange(1, 101), []
    for _ in range(200):
        alone = [list(zip(times, 100 - times + rng.normal(0, 5), strict=True)) for _ in range(seeds)]
        intervals.append(summary_for(alone, rng.normal(50.5, 5, seeds)).equal_quality[0].interval)
    assert np.mean([low <= 0.5 <= (high or 1) for low, high in intervals]) > 0.92
    assert np.median([(high or 1) - low for low, high in intervals]) < 0.3
    assert summary_for(alone, [50]).equal_quality[0].interval == (None, None)


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(
        f"""problems = ["{qap_file(tmp_path).name}"]
        algorithm = "cas"
        local_search = "none"
        core_time = "0.4s"
        seeds = 2
        workers = [1, 4]
        simulate = true
        one_worker = "in-process"
        """
    )
    return tmp_path / "study.toml"


def test_core_time_is_divided_among_the_workers(study):
    def seconds(**choice):
        return [each.limits.seconds for each in read_study(study, Choice(**choice)).stored.cells]

    assert (seconds(), seconds(time=3)) == ([0.4, 0.1], [3, 3])
    study.write_text(study.read_text() + "variants = [{ time = 1, core_time = 2 }]")
    with pytest.raises(InputError, match="time or core_time, not both"):
        seconds()


def test_a_study_keeps_histories_draws_them_and_lends_its_baseline(study, tmp_path):
    first, second, third = (tmp_path / name for name in ("first", "second", "third"))
    (row,) = colony_json("study", study, "--run-dir", first)["equal_quality"]
    trials = StudyDirectory(first).trials()
    assert all(each.history[-1].cost == each.cost for each in trials)
    assert row["mean_cost"] == np.mean([each.cost for each in trials if each.workers == 4])
    titles = [part.title for part in report_on(first).parts]
    assert titles[:2] == [f"Mean cost against {axis} (simulated)" for axis in ("time", "core-seconds")]
    assert "Efficiency at equal quality (simulated)" in titles

    again = ["study", study, "--baseline", first, "--cluster", "workers_per_node=2", "--run-dir"]
    assert colony_json(*again, second, "--dry-run")["trials"] == 2
    assert colony_json(*again, second)["trials"] == 4
    assert [each in trials for each in StudyDirectory(second).trials()] == [True, True, False, False]
    assert f"taken from {first}: 0." in colony(*again, third, "--cluster", "slowdown=9", "--seeds", 1).stderr
    assert "not a study directory" in refusal("study", study, "--baseline", tmp_path, "--run-dir", third)
