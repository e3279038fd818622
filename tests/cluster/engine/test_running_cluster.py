"""`--address`, on a cluster of local nodes that the tests start."""

import json
import os
import secrets
import socket
import subprocess
import sys
import tempfile
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import psutil
import pytest

from cluster.engine.environment import private_environment
from colony.store.directory import RunDirectory
from tests.cluster.engine.helpers import actors
from tests.colony.store.runs import OPTIONS, progress_of, qap_file
from tests.command import colony, colony_json, refusal, start, wait_for

pytestmark = pytest.mark.ray

QUICK_TO_NOTICE = {"RAY_health_check_period_ms": "1000", "RAY_metrics_report_interval_ms": "1000"}


class Nodes:
    def __init__(self, process, token):
        self.process, self.token = process, token
        self.address, self.metrics_port = process.stdout.readline().split()
        self.environment = os.environ | {"RAY_AUTH_TOKEN": token}

    def order(self, word):
        print(word, file=self.process.stdin, flush=True)
        assert self.process.stdout.readline() == "done\n"

    def metrics(self):
        connection = HTTPConnection("127.0.0.1", int(self.metrics_port))
        connection.request("GET", "/metrics", headers={"Authorization": f"Bearer {self.token}"})
        lines = connection.getresponse().read().decode().splitlines()
        connection.close()
        return {
            line.split("{")[0].removesuffix("_1"): float(line.split()[-1])
            for line in lines
            if line.startswith("ray_colony")
        }

    def solve(self, tmp_path, *arguments, seed=0):
        return "solve", qap_file(tmp_path, seed=seed), *OPTIONS, "--address", self.address, *arguments

    @contextmanager
    def job(self, tmp_path, name, seed):
        arguments = self.solve(tmp_path, "--time", "1d", "--run-dir", tmp_path / name, "--json", seed=seed)
        with (
            open(tmp_path / f"{name}.log", "w") as log,
            start(*arguments, env=self.environment, stderr=log) as job,
        ):
            try:
                yield job
            finally:
                job.kill()


@pytest.fixture(scope="module")
def nodes():
    token = secrets.token_hex(16)
    with (
        tempfile.TemporaryDirectory(dir="/tmp", ignore_cleanup_errors=True) as folder,
        subprocess.Popen(
            [sys.executable, Path(__file__).with_name("nodes.py")],
            env=private_environment(token=token) | QUICK_TO_NOTICE | {"RAY_TMPDIR": folder},
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            text=True,
        ) as process,
    ):
        yield Nodes(process, token)
        for child in psutil.Process(process.pid).children(recursive=True):
            with suppress(psutil.NoSuchProcess):
                child.kill()
        process.kill()


def failure(*arguments, **options):
    done = colony(*arguments, timeout=120, **options)
    assert (done.returncode, done.stdout, len(done.stderr.splitlines())) == (1, "", 1), done.stderr
    return done.stderr


def test_an_address_where_nothing_listens_is_one_line(tmp_path):
    with socket.socket() as unused:
        unused.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{unused.getsockname()[1]}"
        assert "refused" in failure("solve", qap_file(tmp_path), "--ants", 1, "--address", address)


def test_a_wrong_token_is_one_line(nodes, tmp_path):
    wrong = os.environ | {"RAY_AUTH_TOKEN": "mistyped"}
    assert "missing or wrong" in failure(*nodes.solve(tmp_path, "--ants", 1), env=wrong)


def test_more_workers_than_cores_must_be_asked_for(nodes, tmp_path):
    command = nodes.solve(tmp_path, "--ants", 100, "--workers", 2)
    assert "can never be placed" in refusal(*command, env=nodes.environment)
    assert "at most 1 fit" in refusal(*command, "--oversubscribe", env=nodes.environment)


def test_nodes_and_jobs_come_and_go_until_the_head_is_lost(nodes, tmp_path):
    def has_workers(name, count):
        wait_for(lambda: (progress := progress_of(tmp_path / name)).workers == count and progress.ants)

    with nodes.job(tmp_path, "first", seed=0) as first:
        has_workers("first", 1)
        nodes.order("add")
        has_workers("first", 2)
        wait_for(lambda: nodes.metrics().get("ray_colony_live_workers") == 2)
        gauges = nodes.metrics()
        assert all(
            gauges[f"ray_colony_{name}"] > 0 for name in ("best_cost", "ants_per_second", "queen_load")
        )

        with nodes.job(tmp_path, "second", seed=1) as second:
            has_workers("second", 1)
            has_workers("first", 1)
            second.terminate()
            result = json.loads(second.communicate(timeout=60)[0])
        assert not result["fault_counts"]
        assert result["cost"] == RunDirectory(tmp_path / "second").problem().cost(result["solution"])
        has_workers("first", 2)
        assert not progress_of(tmp_path / "first").fault_counts

        crowded = nodes.solve(tmp_path, "--ants", 100, "--workers", 3, "--oversubscribe")
        assert colony_json(*crowded, env=nodes.environment)["workers"] == 3

        nodes.order("remove")
        has_workers("first", 1)
        seen = progress_of(tmp_path / "first")
        wait_for(lambda: progress_of(tmp_path / "first").ants > seen.ants)
        assert seen.fault_counts

        (queen,) = actors("Queen", nodes.process.pid)
        (head,) = (
            child for child in psutil.Process(nodes.process.pid).children() if child.name() == "gcs_server"
        )
        head.kill()
        queen.kill()
        assert first.wait(120) == 1
    assert "head has not answered" in (tmp_path / "first.log").read_text().splitlines()[-1]
    assert RunDirectory(tmp_path / "first").best().cost <= seen.cost
