import csv
import json
import signal

import pytest

from cluster.studies.directory import StudyDirectory
from cluster.studies.runner import run_study
from cluster.studies.spec import Choice, read_study
from colony import InputError, solve
from tests.command import colony, colony_json, refusal, start, wait_for

STUDY = 'algorithm = "mdraco"\nproblems = ["costas:20"]\nants = 300\nseeds = 2\ngrid = { beta = [1, 25] }\n'


def rows(folder):
    with open(folder / "trials.csv", newline="") as file:
        return list(csv.DictReader(file))


@pytest.fixture
def study(tmp_path):
    (tmp_path / "study.toml").write_text(STUDY)
    return tmp_path / "study.toml"


def test_a_study_runs_and_is_extended(study, tmp_path):
    out = tmp_path / "out"
    plan = colony_json("study", study, "--run-dir", out, "--dry-run", "--time", "5s")
    assert (plan["trials"], plan["worst_case_seconds"], out.exists()) == (4, 20, False)

    summary = colony_json("study", study, "--run-dir", out, "--variant", "mdraco beta=1")
    first = rows(out)
    assert (summary["state"], summary["trials"], summary["outcomes"][0]["censored"]) == ("finished", 2, 2)
    alone = solve("costas:20", algorithm="mdraco", parameters={"beta": 1}, ants=300, seed=2)
    assert [first[1][key] for key in ("seed", "cost", "engine")] == ["2", str(alone.cost), "in-process"]
    assert first[1]["version_numba"] and first[1]["processor"]
    assert first[1]["local_search_seconds"] == "0.0" and float(first[1]["waiting_seconds"]) >= 0

    extended = colony("study", study, "--run-dir", out, "--seeds", 3)
    assert "finished: 6 of 6 trials" in extended.stdout and "Wilcoxon" in extended.stdout
    assert rows(out)[:2] == first
    assert colony_json("study", out)["trials"] == 6
    assert "other settings: budget or target" in refusal("study", study, "--run-dir", out, "--time", "9s")


def test_bad_options_are_refused(study, tmp_path):
    assert "needs --run-dir" in refusal("study", study)
    assert "workers.1 = 'x'" in refusal("study", study, "--dry-run", "--workers", "1,x")
    (tmp_path / "trials.csv").write_text("mine")
    assert "choose a new or empty directory" in refusal("study", study, "--run-dir", tmp_path)


def test_a_study_goes_on_after_any_interruption(study, tmp_path):
    study.write_text('algorithm = "mdraco"\nproblems = ["costas:30"]\ntime = 0.2\nseeds = 1000\n')
    directory = StudyDirectory(tmp_path / "out")
    for stop in (signal.SIGKILL, signal.SIGTERM):
        before = directory.trials()
        with start("study", study, "--run-dir", directory.path, "--json") as process:
            try:
                wait_for(lambda before=before: len(directory.trials()) > len(before))
                assert directory.running
                process.send_signal(stop)
                output, _ = process.communicate(timeout=60)
            finally:
                process.kill()
        assert directory.trials()[: len(before)] == before
    assert (process.returncode, json.loads(output)["state"]) == (143, "unfinished")
    count = len(directory.trials()) + 1
    assert colony_json("study", study, "--run-dir", directory.path, "--seeds", count)["state"] == "finished"
    assert [(int(row["seed"]), row["stop_rule"]) for row in rows(directory.path)] == [
        (seed, "time") for seed in range(1, count + 1)
    ]


@pytest.mark.ray
def test_worker_counts_share_one_ray(study, tmp_path):
    study.write_text('algorithm = "mdraco"\nproblems = ["costas:20"]\nants = 600\nmode = "sync"\nseeds = 2\n')
    summary = colony_json("study", study, "--run-dir", tmp_path / "out", "--workers", "1,2")
    assert [(row["workers"], row["basis"], row["baseline"]) for row in summary["scaling"]] == [
        (1, "fixed work", "ray"),
        (2, "fixed work", "ray"),
    ]
    assert len({(row["seed"], row["cost"]) for row in rows(tmp_path / "out")}) == 2
    assert len(StudyDirectory(tmp_path / "out").study().startup_seconds) == 1


def test_a_repeated_study_keeps_the_defaults_that_it_began_with(tmp_path):
    file, directory = tmp_path / "study.toml", StudyDirectory(tmp_path / "out")
    file.write_text('problems = ["costas:20"]\nants = 40\nseeds = 1\nparameters = { threshold = 9 }\n')

    def run(text, **choice):
        file.write_text(text)
        stored = directory.cells_with_trials() if directory.used else ()
        run_study(read_study(file, Choice(**choice), stored_cells=stored), directory.path)

    # As if mdraco had been the default, with another beta.
    today = file.read_text()
    run('variants = [{ label = "default", algorithm = "mdraco", parameters = { beta = 3 } }]\n' + today)
    run(today, seeds=2)
    assert [(row["algorithm"], row["parameter_beta"]) for row in rows(directory.path)] == [
        ("mdraco", "3.0")
    ] * 2
    assert (
        directory.trials()[1].cost
        == solve(
            "costas:20", algorithm="mdraco", parameters={"beta": 3, "threshold": 9}, ants=40, seed=2
        ).cost
    )
    more_workers = read_study(file, Choice(workers=[1, 4]), stored_cells=directory.cells_with_trials())
    cells = directory.extended_by(more_workers.stored, more_workers.problems).cells
    assert [(cell.engine, cell.parameters["beta"]) for cell in cells] == [("in-process", 3), ("ray", 3)]
    with pytest.raises(InputError, match="other settings: parameter threshold"):
        run(today.replace("= 9", "= 8"))
