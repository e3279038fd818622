"""The commands against one real service. The last test takes it down."""

import json
import shutil
import socket
import stat
import subprocess
import sys
from pathlib import Path
from urllib.parse import urlsplit

import psutil
import pytest

import problems
from cluster import JobClient
from cluster.jobs import client as client_module
from cluster.jobs.archive import packed
from cluster.jobs.service_home import recorded_service
from colony.errors import RunError
from colony.store.directory import RunDirectory
from tests.command import colony, colony_json, refusal, wait_for

pytestmark = [pytest.mark.ray, pytest.mark.timeout(600)]

EXAMPLES = Path(__file__).parents[3] / "examples"
QAP = EXAMPLES / "uniform40.dat"


@pytest.fixture(scope="module")
def service(own_home):
    yield colony_json("up", "--cores", 2)
    colony("down")


@pytest.fixture
def client(service):
    return JobClient()


def progress(service, job):
    """Read from the head's disk, which is cheaper to poll than the service."""
    return RunDirectory(Path(service["runs"], job, "run")).progress()


def working(service, job, workers):
    return (found := progress(service, job)) and found.ants and found.workers == workers


def family():
    head = recorded_service().processes()[0]
    return [head, *head.children(recursive=True)]


def test_the_service_is_private(service):
    listeners = [
        each.laddr.ip
        for process in recorded_service().processes()
        for each in process.net_connections()
        if each.status == psutil.CONN_LISTEN
    ]
    assert listeners and set(listeners) <= {"127.0.0.1", "::ffff:127.0.0.1", "::1"}
    assert stat.S_IMODE(Path(service["token_file"]).stat().st_mode) == 0o600
    assert service["address"] in refusal("up")


def test_a_missing_or_wrong_token_gets_one_line(service, monkeypatch, tmp_path):
    with pytest.raises(RunError, match="refused the token"):
        JobClient(service["address"], "wrong").jobs()
    monkeypatch.setenv("COLONY_HOME", str(tmp_path))
    done = colony("jobs", "--address", service["address"])
    assert done.returncode == 1 and "needs a token" in done.stderr and len(done.stderr.splitlines()) == 1


def test_too_many_workers_and_unknown_jobs_are_refused(service):
    assert "never be placed on the cluster's 2 cores" in refusal("submit", QAP, "--workers", 3)
    assert "has no job" in refusal("status", "nothing-0123abcd", "--address", service["address"])


def test_a_solve_travels_with_its_files_whatever_their_names(service, client, tmp_path):
    name = f"a b'; $(touch {tmp_path.name}) `x`.dat"
    shutil.copy(QAP, tmp_path / name)
    instance, first = problems.load(QAP), list(range(39, -1, -1))
    (tmp_path / "first $HOME.sln").write_text(instance.format_solution(first))
    options = ["--mode", "sync", "--seed", 3, "--ants", 20, "--initial", "first $HOME.sln"]
    sent = colony_json("submit", name, *options, "--wait", "--output", "best.sln", cwd=tmp_path)
    local = colony_json("solve", name, *options, "--workers", 1, cwd=tmp_path)
    assert (sent["state"], sent["status"], sent["ants"]) == ("finished", "budget", 20)
    assert (sent["cost"], sent["solution"]) == (local["cost"], local["solution"])
    assert colony_json("check", QAP, tmp_path / "best.sln")["cost"] == sent["cost"]
    assert RunDirectory(sent["run_dir"]).job().initial == first
    assert f"with cost {sent['cost']}" in colony_json("logs", sent["id"])["logs"]


def test_two_jobs_share_the_cores_and_one_is_fetched_stopped_and_resumed(
    service, client, tmp_path, monkeypatch
):
    job = colony("submit", QAP, "--time", "1h").stdout.strip()
    wait_for(lambda: working(service, job, 2))
    hunt = colony_json("submit", "costas:32", "--hunt", "--starts", "symmetric")["id"]
    wait_for(lambda: working(service, job, 1) and working(service, hunt, 1))

    during = colony_json("status", job)
    assert during["state"] == "running" and problems.load(QAP).cost(during["solution"]) == during["cost"]
    assert "still running" in refusal("resume", job)
    copy = tmp_path / colony("fetch", job, cwd=tmp_path).stdout.strip()
    copied = colony_json("status", copy)
    assert copied["state"] == "copied" and copied["cost"] <= during["cost"]

    stopped = colony_json("stop", job)
    listed = {each["id"]: each for each in colony_json("jobs")["jobs"]}
    assert (listed[job]["cost"], listed[hunt]["state"]) == (stopped["cost"], "running")
    hunted = client.stop(hunt)
    assert hunted["parameters"]["starts"] == "symmetric" and hunted["details"]["hall"]
    assert (stopped["state"], stopped["status"]) == ("stopped", "interrupted")
    saved = RunDirectory(stopped["run_dir"]).checkpoint(pytest.fail)
    assert saved.state and saved.progress.ants == stopped["ants"]
    resumed = colony_json("resume", job, "--ants", 7, "--wait", "--address", service["address"])
    assert (resumed["id"], resumed["state"], resumed["ants"]) == (job, "finished", stopped["ants"] + 7)
    assert resumed["cost"] <= stopped["cost"]
    assert "Ended by SIGTERM" in (logs := client.logs(job)) and "Ended by ants" in logs

    original = RunDirectory(resumed["run_dir"])
    part = len(packed(original.path, original.stored_files())) * 2 // 3
    monkeypatch.setattr(client_module, "_PART_BYTES", part)
    client.fetch(job, copy)
    for path in original.stored_files():
        assert (copy / path.relative_to(original.path)).read_bytes() == path.read_bytes()


def test_a_study_takes_its_instances_and_the_users_module(service, client, tmp_path):
    sent = tmp_path / "sent"
    sent.mkdir()
    shutil.copy(QAP, sent / "own.dat")
    shutil.copy(EXAMPLES / "flow_shop.py", sent / "space.py")
    (sent / "study.toml").write_text('problems = ["own.dat", "space:problem"]\nseeds = 2\nants = 5\n')
    job = client.submit(sent / "study.toml")
    shutil.rmtree(sent)
    status = client.wait(job)
    assert (status["state"], status["trials"], status["planned"]) == ("finished", 4, 4), client.logs(job)
    rows = (client.fetch(job, tmp_path / "home") / "trials.csv").read_text().splitlines()
    assert sorted(row.split(",")[0] for row in rows[1:]) == ["own", "own", "space:problem", "space:problem"]


def test_a_job_that_fails_on_the_head_says_why(service, tmp_path):
    (tmp_path / "best.json").touch()
    done = colony("submit", QAP, "--run-dir", tmp_path, "--wait", "--json")
    assert (done.returncode, json.loads(done.stdout)["state"]) == (1, "failed")
    assert "holds best.json but no job.json" in done.stderr.splitlines()[-1]


def test_down_saves_jobs_and_ends_only_the_service(service, client):
    job = client.submit(problems.load(QAP), time="1h", workers=1)
    wait_for(lambda: working(service, job, 1))
    record, processes = recorded_service(), family()
    with subprocess.Popen([sys.executable, "-c", "input()", "raylet"], stdin=subprocess.PIPE) as stranger:
        # As if one of the service's processes had died and its id had been given to another.
        path = Path(service["token_file"]).with_name("service.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | {"pids": [*record.pids, stranger.pid]}))
        assert colony_json("down") == {"was_running": True, "stopped_jobs": [job]}
        assert stranger.poll() is None
        stranger.communicate(b"\n")
    wait_for(lambda: not any(each.is_running() and each.status() != "zombie" for each in processes), 10)
    assert RunDirectory(Path(service["runs"], job, "run")).result().status == "interrupted"
    assert not Path(record.temp_dir).exists()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", urlsplit(service["address"]).port))
    assert colony_json("down")["was_running"] is False
