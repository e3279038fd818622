import os
import random
import signal
import time

import pytest

import colony as api
from cluster.reports.report import report_on
from colony.store.directory import RunDirectory
from tests.command import colony, colony_json, refusal, wait_for

HERE = ("--workers", 1)


def fits_a_small_terminal(text):
    return len(text.splitlines()) < 24 and max(map(len, text.splitlines())) <= 80


@pytest.mark.filterwarnings("ignore:.*fork")
def test_the_counts_are_the_same_after_20_kills(tmp_path):
    whole, chance = api.hunt(15, tmp_path / "whole", exhaustive=True), random.Random(0)
    run, partial = RunDirectory(tmp_path / "run"), set()
    for _ in range(20):
        started = len(run.events())
        if not (child := os.fork()):  # A new interpreter would take ten times as long as the search.
            try:
                api.hunt(16, run.path, exhaustive=True, checkpoint_every=0.01)
            finally:
                os._exit(0)
        wait_for(lambda started=started: len(run.events()) > started)
        time.sleep(chance.uniform(0, whole.search_seconds / 4))
        os.kill(child, signal.SIGKILL)
        os.waitpid(child, 0)
        partial.add(run.checkpoint(pytest.fail).progress.ants)
    assert len(partial) > 3
    result = api.resume(run.path)
    assert (result.status, result.ants, result.details["arrays"]) == ("complete", 64, 21104)
    assert api.verify(run.path, sample=5).ok


def test_shards_are_hunted_merged_verified_and_reported(tmp_path):
    shards = [tmp_path / name for name in "ab"]
    done = colony("hunt", 12, "--exhaustive", "--shard", "1/2", "--run-dir", shards[0], *HERE)
    assert "this shard is done" in done.stdout and "none exists" not in done.stdout
    assert "50.0 % of the search" in report_on(shards[0]).description
    api.hunt(12, shards[1], exhaustive=True, shard="2/2")
    merged = colony_json("merge", tmp_path / "all", *shards)
    assert (merged["status"], merged["details"]["arrays"]) == ("complete", 7852)
    assert colony_json("status", tmp_path / "all")["details"] == merged["details"]
    assert colony_json("verify", tmp_path / "all")["ok"]
    assert colony_json("check", tmp_path / "all")["cost"] == 0
    page = report_on(tmp_path / "all")
    assert "There are no other Costas arrays of order 12." in page.description
    assert len(next(part for part in page.parts if part.title == "Arrays found").rows) == 990
    (tmp_path / "all/result.json").write_text((shards[0] / "result.json").read_text())
    assert colony("verify", tmp_path / "all").returncode == 1


def test_only_a_complete_hunt_says_that_none_exists(tmp_path):
    arguments = ("hunt", 24, "--exhaustive", "--starts", "symmetric", "--run-dir", tmp_path / "run", *HERE)
    part = colony(*arguments, "--ants", 9).stdout
    assert fits_a_small_terminal(part) and part.splitlines()[-1].split() == ["Found", "no", "array"]
    assert all(label in part for label in ("Coverage", "Rate", "Work left", "Time left"))
    done = colony(*arguments, "--output", tmp_path / "array.txt")
    assert done.stdout.endswith("no array: none exists\n") and not (tmp_path / "array.txt").exists()
    assert "there is no symmetric Costas array of order 24" in report_on(tmp_path / "run").description
    assert "holds no solution" in refusal("check", tmp_path / "run")


def test_an_ordinary_hunt_names_the_others_and_lends_its_best_array(tmp_path):
    run = tmp_path / "run"
    done = colony("hunt", 32, "--starts", "algebraic", "--ants", 50, "--run-dir", run, *HERE)
    assert "--exhaustive" in done.stdout
    status, best = colony("status", run).stdout, RunDirectory(run).result()
    assert fits_a_small_terminal(status) and status.split()[-2:] == ["Cost", str(best.cost)]
    assert colony_json("check", "costas:32", run)["solution"] == best.solution
    assert api.solve("costas:32", initial=run, ants=1).cost <= best.cost
    with pytest.raises(api.InputError, match="does not fit costas:31"):
        api.solve("costas:31", initial=run)
    assert colony_json("resume", run, "--set", "hall=30", "--ants", 1, *HERE)["parameters"]["hall"] == 30
