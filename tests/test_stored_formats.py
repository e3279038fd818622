"""What a release stored must open, whole, in every later one. These samples are never regenerated."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import colony
from cluster.engine.capacity import Resources
from cluster.jobs.queries import Queries
from cluster.jobs.scheduler import Scheduler
from colony.job.plan import Limits, Plan
from colony.store.directory import RunDirectory
from colony.store.status import run_status
from tests.command import colony_json
from tests.contract import side

FORMAT_1 = Path(__file__).parent / "fixtures/format-1"


@pytest.mark.parametrize("name", sorted(path.name for path in (FORMAT_1 / "runs").iterdir()))
def test_a_run_of_format_1_resumes_from_its_checkpoint(name, tmp_path):
    run = shutil.copytree(FORMAT_1 / "runs" / name, tmp_path / name)
    stored, directory = json.loads((run / "result.json").read_text()), RunDirectory(run)
    status = run_status(run)
    assert (status["state"], status["solution"]) == ("finished", stored["solution"])
    assert directory.problem().fingerprint() == directory.job().fingerprint
    assert directory.problem().cost(stored["solution"]) == stored["cost"]
    result = colony.resume(run, ants=10)
    assert result.ants == stored["ants"] + 10
    assert result.cost <= stored["cost"]
    assert not result.fault_counts
    assert result.parameters.items() >= stored["parameters"].items()


def test_a_study_of_format_1_opens(tmp_path):
    summary = colony_json("study", shutil.copytree(FORMAT_1 / "study", tmp_path / "study"))
    assert [outcome["trials"] for outcome in summary["outcomes"]] == [2]


@pytest.mark.parametrize("name", sorted(path.name for path in (FORMAT_1 / "runs").iterdir()))
def test_the_state_of_a_run_of_format_1_is_taken_up(name):
    directory = RunDirectory(FORMAT_1 / "runs" / name)
    problem, checkpoint = directory.problem(), directory.checkpoint(pytest.fail)
    search = Plan(problem, directory.job().setup.continued(problem), Limits()).new_search()
    assert search.resume(checkpoint.state, checkpoint.revision, checkpoint.best.solution)
    kept = {key: array for key, array in checkpoint.state.items() if key != "pipeline_positions"}
    assert kept
    for key, array in kept.items():
        np.testing.assert_array_equal(search.state[key], array, key)


def test_a_hunt_of_format_1_keeps_its_hall(tmp_path):
    run = shutil.copytree(FORMAT_1 / "runs/hunt", tmp_path / "hunt")
    stored = json.loads((run / "result.json").read_text())
    hall = colony.hunt(stored["problem"]["size"], run, ants=1).details["hall"]
    assert [entry for entry in hall if entry in stored["details"]["hall"]] == stored["details"]["hall"]


def test_a_study_of_format_1_is_extended_from_its_file(tmp_path):
    folder = shutil.copytree(FORMAT_1 / "study-with-file", tmp_path / "study")
    summary = colony_json("study", folder / "study.toml", "--run-dir", folder / "trials", "--seeds", 3)
    assert [outcome["trials"] for outcome in summary["outcomes"]] == [3]


def test_the_jobs_of_format_1_open(monkeypatch):
    monkeypatch.setenv("COLONY_RUNS", str(FORMAT_1 / "jobs"))
    queries = Queries(Scheduler(lambda: Resources(0, 0)))
    hunt, study = (queries.status(job["id"]) for job in sorted(queries.jobs(), key=lambda job: job["id"]))
    assert (hunt["state"], hunt["cost"], hunt["ants"]) == ("finished", 22, 10)
    assert (study["state"], study["trials"], study["planned"]) == ("finished", 2, 2)


def test_a_simulated_run_of_format_1_resumes_with_its_shared_archive(tmp_path):
    run = shutil.copytree(FORMAT_1 / "simulated-run", tmp_path / "run")
    assert RunDirectory(run).checkpoint(pytest.fail).state["shared_arrivals"].any()
    result = colony_json("resume", run, "--ants", 10)
    assert (result["simulated"], result["workers"], result["relays"], result["ants"]) == (True, 4, 2, 210)
    assert result["cost"] <= 3406692 and not result["fault_counts"]


@pytest.mark.parametrize(
    ("name", "cost"),
    [("layout", 1735.8994), ("fewest-colours", 7), ("plain-python", 26), ("model", 27), ("sparse-qap", 2099)],
)
def test_a_run_on_a_users_own_data_resumes(name, cost, tmp_path):
    run = shutil.copytree(FORMAT_1 / name, tmp_path / name)
    stored, problem = RunDirectory(run).result(), RunDirectory(run).problem()
    assert problem.fingerprint() == RunDirectory(run).job().fingerprint
    assert (problem.cost(stored.solution), problem.by_name(stored.solution)) == (
        pytest.approx(cost),
        stored.by_name,
    )
    result = colony.resume(run, ants=4)
    assert (result.ants, result.fault_counts, result.history[0]) == (stored.ants + 4, {}, stored.history[0])


def test_half_an_exhaustive_hunt_is_verified_and_finished(tmp_path):
    run = shutil.copytree(FORMAT_1 / "exhaustive", tmp_path / "hunt")
    assert colony.verify(run, sample=32).ok
    result = colony.resume(run, parameters={"shard": "1/1"})
    assert (result.status, result.ants, result.details["arrays"]) == ("complete", 64, 7852)


def test_a_run_by_regions_of_0_3_0_goes_on_with_its_tour_and_its_colonies(tmp_path):
    run = shutil.copytree(FORMAT_1 / "tour-regions", tmp_path / "run")
    directory = RunDirectory(run)
    problem, checkpoint = directory.problem(), directory.checkpoint(pytest.fail)
    search = Plan(problem, directory.job().setup.continued(problem), Limits()).new_search()
    assert search.resume(checkpoint.state, checkpoint.revision, checkpoint.best.solution)
    assert search.merged_cost() == checkpoint.best.cost
    assert search.snapshot()["regions"].tolist() == checkpoint.state["regions"].tolist() != [0, 0, 0]
    queen = side(search, "queen")
    assert queen.has_work(0, 1)
    (job,) = queen.share(0).jobs
    assert checkpoint.state["elite"][0].tolist() in [tour.tolist() for tour in job.winners]
    result = colony.resume(run, ants=200)
    assert result.cost <= checkpoint.best.cost and not result.fault_counts


def test_a_run_of_0_3_0_on_repeated_points_goes_on_from_its_best_tour(tmp_path):
    run = shutil.copytree(FORMAT_1 / "repeated-points", tmp_path / "run")
    stored, result = RunDirectory(run).result(), colony.resume(run, ants=5)
    assert (result.ants, result.fault_counts) == (stored.ants + 5, {})
    assert stored.cost >= result.cost == RunDirectory(run).problem().cost(result.solution)


def test_a_run_of_a_users_own_algorithm_resumes(tmp_path):
    run = shutil.copytree(FORMAT_1 / "own-algorithm", tmp_path / "run")
    stored, result = RunDirectory(run).result(), colony.resume(run, ants=10)
    assert (result.algorithm, result.ants, result.fault_counts) == (stored.algorithm, stored.ants + 10, {})


@pytest.mark.parametrize("name", sorted(path.name for path in (FORMAT_1 / "half-generations").iterdir()))
def test_a_synchronous_run_goes_on_in_mid_generation(name, tmp_path):
    run = shutil.copytree(FORMAT_1 / "half-generations" / name, tmp_path / name)
    directory = RunDirectory(run)
    setup, problem = directory.job().setup, directory.problem()
    assert directory.checkpoint(pytest.fail).chunks
    resumed = colony.resume(run, ants=20)
    whole = colony.solve(problem, ants=resumed.ants, **setup.model_dump(exclude={"own"}))
    assert (resumed.solution, resumed.fault_counts) == (whole.solution, {})
