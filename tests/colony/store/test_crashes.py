"""Signals, kills and full disks, on the real command."""

import ast
import json
import random
import re
import resource
import signal
import subprocess
import time
from contextlib import contextmanager

import numpy as np
import pytest

from colony.exchange.ledger import Best
from colony.store.directory import RunDirectory
from colony.store.rescue import rescue
from colony.store.status import run_status
from problems.reading.text import read_text
from tests.colony.store.runs import OPTIONS, progress_of, qap, qap_file, solve
from tests.command import colony, colony_json, refusal, start, wait_for


@contextmanager
def running(*arguments):
    with start(*arguments, "--workers", 1, "--json") as process:
        try:
            yield process
        finally:
            process.kill()


def endless(tmp_path, size=30):
    return "solve", qap_file(tmp_path, size), *OPTIONS, "--time", "1d", "--run-dir", tmp_path / "run"


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_saves(tmp_path, number):
    with running(*endless(tmp_path)) as process:
        seen = wait_for(lambda: progress_of(tmp_path / "run").ants)
        process.send_signal(number)
        result = json.loads(process.communicate(timeout=60)[0])
    assert (process.returncode, result["status"]) == (128 + number, "interrupted")
    saved = RunDirectory(tmp_path / "run").checkpoint(pytest.fail)
    assert saved.progress.ants == result["ants"] >= seen
    assert saved.best.cost == result["cost"] == qap().cost(result["solution"])


def test_status_tells_running_from_died_from_finished_and_a_live_run_is_left_alone(tmp_path):
    run_dir = tmp_path / "run"
    with running(*endless(tmp_path)):
        wait_for(lambda: progress_of(run_dir).ants)
        assert colony_json("status", run_dir)["state"] == "running"
        assert "in use by a running process" in refusal("resume", run_dir, "--workers", 1)
        watcher = start("status", run_dir, "--watch", "--json")
    died = json.loads(watcher.communicate(timeout=60)[0])
    assert (died["state"], died["cost"]) == ("died", qap().cost(died["solution"]))
    result = colony_json("resume", run_dir, "--ants", 10, "--workers", 1)
    status = run_status(run_dir)
    assert (status["state"], status["status"], status["cost"]) == ("finished", "budget", result["cost"])
    assert result["cost"] <= died["cost"]


def test_ten_kills_lose_no_announced_best_and_one_interval_at_most(tmp_path):
    interval, moments, directory = 0.1, random.Random(1), RunDirectory(tmp_path / "run")
    command, problem = (*endless(tmp_path, 100), "--checkpoint-every", interval), qap(100)
    for _ in range(10):
        with running(*command) as process:
            announced = next(line for line in process.stderr if " | best " in line)
            time.sleep(moments.uniform(0, 0.4))
            process.kill()
            announced += process.stderr.read()
        assert directory.state() == "died"
        saved = directory.checkpoint(pytest.fail, problem)
        assert saved.best.cost <= min(map(int, re.findall(r"best (\d+)", announced)))
        # A checkpoint falls due within a batch, and is taken at its end.
        assert progress_of(directory.path).search_seconds - saved.progress.search_seconds < interval + 1
    assert saved.progress.search_seconds > 5 * interval
    result = colony_json("resume", directory.path, "--ants", 10, "--workers", 1)
    assert result["ants"] == saved.progress.ants + 10
    assert not list(directory.path.rglob("*.partial"))


def rescued(done):
    """The cost of the solution in a failed command's last line."""
    assert done.returncode == 1
    assert "Traceback" not in done.stderr
    line = done.stderr.splitlines()[-1]
    cost, solution = re.fullmatch(r"colony: cannot write .*of cost (\d+), is (\[.*\])", line).groups()
    assert qap().cost(ast.literal_eval(solution)) == int(cost)
    return int(cost)


def test_a_failed_write_leaves_old_files_whole_and_tells_the_best(tmp_path):
    before = solve(ants=100, run_dir=tmp_path)
    (checkpoint,) = tmp_path.glob("checkpoints/*")
    data = checkpoint.read_bytes()

    def limit_files():
        resource.setrlimit(resource.RLIMIT_FSIZE, (len(data) // 2, len(data) // 2))

    done = colony("resume", tmp_path, "--ants", 3000, "--workers", 1, preexec_fn=limit_files)
    assert RunDirectory(tmp_path).best().cost == rescued(done) < before.cost
    assert [path.read_bytes() for path in tmp_path.glob("checkpoints/*")] == [data]
    assert colony_json("resume", tmp_path, "--workers", 1)["ants"] == 3100


@pytest.fixture
def small_disk(tmp_path):
    (folder := tmp_path / "run").mkdir()
    if subprocess.run(
        ["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", folder], capture_output=True
    ).returncode:
        pytest.skip("mounting a small file system needs root")
    yield folder
    subprocess.run(["umount", folder], check=True)


def test_a_disk_that_fills_ends_the_run_with_its_best(tmp_path, small_disk):
    with running(*endless(tmp_path)) as process:
        seen = wait_for(lambda: (progress := progress_of(small_disk)).ants and progress)
        with open(small_disk / "filler", "wb", buffering=0) as filler:
            while process.poll() is None:
                with pytest.raises(OSError, match="No space"):
                    while True:
                        filler.write(bytes(4096))
                time.sleep(0.05)
        done = subprocess.CompletedProcess((), process.returncode, *process.communicate())
    assert "No space left on device" in done.stderr
    assert rescued(done) <= seen.cost
    (small_disk / "filler").unlink()
    assert colony_json("resume", small_disk, "--ants", 10, "--workers", 1)["cost"] <= seen.cost


def test_a_long_solution_is_rescued_to_a_file(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    problem, solution = qap(201), np.arange(201)[::-1]
    path = rescue(problem, Best(problem.cost(solution), solution)).partition(" is in ")[2]
    assert problem.read_solution(read_text(path)).solution.tolist() == solution.tolist()
