"""The embedded Ray, as a guest on the user's machine."""

import ipaddress
import json
import os
import signal
import socket
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from colony.store.directory import RunDirectory
from tests.cluster.engine.helpers import actors, alive, losing_raylets
from tests.colony.store.runs import OPTIONS, progress_of, qap_file
from tests.command import colony_json, start, wait_for

pytestmark = pytest.mark.ray


@contextmanager
def searching(tmp_path, watch=lambda pid: None, **options):
    """The command once two workers search, the processes below it, and Ray's folder."""
    arguments = *OPTIONS, "--time", "1d", "--workers", 2, "--run-dir", tmp_path / "run", "--json"
    with start("solve", qap_file(tmp_path), *arguments, start_new_session=True, **options) as process:

        def ready():
            assert process.poll() is None, process.stderr.read()
            watch(process.pid)
            progress = progress_of(tmp_path / "run")
            return progress.workers == 2 and progress.ants

        try:
            wait_for(ready, 240)
            command = psutil.Process(process.pid)
            (supervisor,) = command.children()
            folder = Path(supervisor.cmdline()[-2])
            assert folder.is_dir()
            yield process, command.children(recursive=True), folder
        finally:
            process.kill()


def is_loopback(host):
    address = ipaddress.ip_address(host)
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def unroutable():
    """How many times this network namespace has had no route for a packet or a connection."""
    names, values = Path("/proc/net/snmp").read_text().splitlines()[:2]
    return dict(zip(names.split(), values.split(), strict=True))["OutNoRoutes"]


def test_it_keeps_to_loopback_ignores_its_surroundings_and_saves_on_ctrl_c(tmp_path):
    (tmp_path / "cluster.py").write_text("raise SystemExit('not ours')")
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems/__init__.py").write_text("raise SystemExit('not ours')")
    listening, reached, attempts = set(), set(), unroutable()

    def watch(pid):
        for process in (psutil.Process(pid), *psutil.Process(pid).children(recursive=True)):
            with suppress(psutil.Error):
                for found in process.net_connections():
                    listening.update([found.laddr.ip] if found.status == psutil.CONN_LISTEN else [])
                    reached.update([found.raddr.ip] if found.raddr else [])

    with socket.create_server(("127.0.0.1", 0)) as other_cluster:
        other = {"RAY_ADDRESS": f"127.0.0.1:{other_cluster.getsockname()[1]}", "RAY_AUTH_MODE": "disabled"}
        with searching(tmp_path, watch, cwd=tmp_path, env=os.environ | other) as (process, below, folder):
            assert {worker.nice() for worker in actors("Worker", process.pid)} == {os.nice(0)}
            os.killpg(process.pid, signal.SIGINT)
            output, errors = process.communicate(timeout=60)
        other_cluster.setblocking(False)
        with pytest.raises(BlockingIOError):
            other_cluster.accept()
    result = json.loads(output)
    assert (process.returncode, result["status"], result["workers"]) == (130, "interrupted", 2)
    assert RunDirectory(tmp_path / "run").checkpoint(pytest.fail).progress.ants == result["ants"] > 0
    assert [line for line in errors.splitlines() if " | best " not in line and "Compiling" not in line] == []
    assert listening and reached
    assert all(map(is_loopback, listening | reached))
    assert unroutable() == attempts
    assert not alive(below)
    assert not folder.exists()


def test_a_ray_that_dies_as_it_starts_is_tried_three_times(tmp_path):
    arguments = "solve", qap_file(tmp_path), *OPTIONS, "--ants", 50, "--workers", 2, "--json"
    status, output, errors = losing_raylets(2, *arguments)
    assert status == 0, errors
    assert json.loads(output)["ants"] == 50
    status, _, errors = losing_raylets(3, *arguments)
    assert status == 1 and "its raylet died" in errors.splitlines()[-1]


def test_sigterm_to_every_process_still_saves(tmp_path):
    with searching(tmp_path) as (process, below, _):
        seen = progress_of(tmp_path / "run").ants
        for each in (*below, process):
            with suppress(psutil.NoSuchProcess):
                each.terminate()
        result = json.loads(process.communicate(timeout=60)[0])
    assert process.returncode == 143
    assert result["ants"] >= seen
    assert not alive(below)


def test_sigkill_leaves_nothing_behind_but_the_run(tmp_path):
    with searching(tmp_path) as (process, below, folder):
        announced = progress_of(tmp_path / "run").cost
        os.killpg(process.pid, signal.SIGKILL)
    wait_for(lambda: not alive(below))
    assert not folder.exists()
    assert colony_json("resume", tmp_path / "run", "--ants", 10, "--workers", 1)["cost"] <= announced
