import json
import subprocess
import sys
from itertools import accumulate, permutations
from pathlib import Path

import pytest

JOBS = [
    ("cut", 4, 9),
    ("weld", 7, 12),
    ("paint", 2, 30),
    ("drill", 5, 6),
    ("<b>pack", 3, 14),
    ("sand", 6, 20),
]


def optimum(setup_time):
    def tardiness(order):
        ends = accumulate(duration + setup_time for _, duration, _ in order)
        return sum(max(0, end - due) for end, (_, _, due) in zip(ends, order, strict=True))

    return min(map(tardiness, permutations(JOBS)))


def colony(*arguments, status=0):
    command = [sys.executable, "-m", "tests.new_family", *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, cwd=Path(__file__).parents[2])
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


@pytest.fixture
def jobs(tmp_path):
    (tmp_path / "week.jobs").write_text("JOBS\n" + "".join(":".join(map(str, job)) + "\n" for job in JOBS))
    return tmp_path / "week.jobs"


def test_it_is_solved_resumed_and_reported(jobs, tmp_path):
    run = tmp_path / "run"
    shown = colony(
        "solve", jobs, "--setup-time", 2, "--ants", 300, "--seed", 1, "--workers", 1, "--run-dir", run
    )
    jobs.unlink()
    result = json.loads(colony("resume", run, "--ants", 10, "--workers", 1, "--json"))
    assert (result["cost"], result["algorithm"], result["ants"]) == (optimum(2), "restart-cas", 310)
    names = ", ".join(JOBS[job][0] for job in result["solution"])
    assert names in shown and " -> ".join(map(str, result["solution"])) in shown
    colony("report", run)
    page = (run / "report.html").read_text()
    assert "<h2>The schedule</h2>" in page and names.replace("<b>", "&lt;b&gt;") in page


def test_its_option_is_a_key_of_job_files(jobs, tmp_path):
    (tmp_path / "job.toml").write_text(
        'problem = "week.jobs"\nsetup_time = 5\nants = 300\nseed = 1\nworkers = 1\n'
    )
    assert json.loads(colony("solve", tmp_path / "job.toml", "--json"))["cost"] == optimum(5) != optimum(0)
    assert "'setup_time' does not apply" in colony("solve", "costas:5", "--setup-time", 1, status=2)


def test_a_study_runs_every_algorithm_that_its_adapter_suits(jobs, tmp_path):
    (tmp_path / "study.toml").write_text(
        'problems = [{ problem = "week.jobs", setup_time = 1 }]\nants = 2000\nseeds = 1\n'
        'variants = ["cas", "mmas", { algorithm = "mdraco", parameters = { beta = 0 } }]\n'
    )
    summary = json.loads(colony("study", tmp_path / "study.toml", "--run-dir", tmp_path / "out", "--json"))
    assert [outcome["cost"]["least"] for outcome in summary["outcomes"]] == [optimum(1)] * 3
    assert "choose from mdraco, cas, mmas, restart-cas" in colony(
        "solve", jobs, "--algorithm", "p-ant", status=2
    )
