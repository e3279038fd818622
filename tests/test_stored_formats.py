"""What a release stored must open, whole, in every later one. These samples are never regenerated."""

import json
import shutil
from pathlib import Path

import pytest

import colony
from colony.store.directory import RunDirectory
from colony.store.status import run_status
from tests.command import colony_json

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
    assert result.parameters.items() >= stored["parameters"].items()


def test_a_study_of_format_1_opens(tmp_path):
    summary = colony_json("study", shutil.copytree(FORMAT_1 / "study", tmp_path / "study"))
    assert [outcome["trials"] for outcome in summary["outcomes"]] == [2]
