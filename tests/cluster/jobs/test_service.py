"""The commands against one real service. The last test takes it down and up again."""

import json
import os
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
from cluster.jobs.api import JobsApi
from cluster.jobs.service_home import recorded_service
from colony.errors import RunError
from colony.store.directory import RunDirectory
from tests.browser import browser
from tests.cluster.engine.helpers import losing_raylets
from tests.cluster.watch.test_watch import watching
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


def test_a_users_own_algorithm_travels_with_its_job(service, tmp_path):
    name = f"{shutil.copy(EXAMPLES / 'own_algorithm.py', tmp_path)}:Algorithm"
    options = ["--algorithm", name, "--mode", "sync", "--seed", 3, "--ants", 20]
    local, job = (
        colony_json("solve", QAP, *options, "--workers", 1),
        colony_json("submit", QAP, *options)["id"],
    )
    (tmp_path / "own_algorithm.py").unlink()
    sent = JobClient().wait(job)
    assert (sent["algorithm"], sent["solution"]) == ("own_algorithm.py:Algorithm", local["solution"])


def test_two_jobs_share_the_cores_and_one_is_fetched_stopped_and_resumed(service, client, tmp_path):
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
    (original.path / "large").write_bytes(os.urandom(2**24))
    client.fetch(job, copy)
    for path in original.stored_files():
        assert (copy / path.relative_to(original.path)).read_bytes() == path.read_bytes()


def test_a_study_takes_its_instances_and_the_users_module(service, client, tmp_path):
    sent = tmp_path / "sent"
    sent.mkdir()
    shutil.copy(QAP, sent / "own.dat")
    shutil.copy(EXAMPLES / "flow_shop.py", sent / "shop.py")
    (sent / "study.toml").write_text('problems = ["own.dat", "shop:problem"]\nseeds = 2\nants = 5\n')
    job = client.submit(sent / "study.toml")
    shutil.rmtree(sent)
    status = client.wait(job)
    assert len(colony_json("resume", job, "--wait")["outcomes"]) == 2
    assert (status["state"], status["trials"], status["planned"]) == ("finished", 4, 4), client.logs(job)
    rows = (client.fetch(job, tmp_path / "home") / "trials.csv").read_text().splitlines()
    assert sorted(row.split(",")[0] for row in rows[1:]) == ["own", "own", "shop:problem", "shop:problem"]


def test_a_job_that_fails_on_the_head_says_why(service, tmp_path):
    (tmp_path / "best.json").touch()
    done = colony("submit", QAP, "--run-dir", tmp_path, "--wait", "--json")
    assert (done.returncode, json.loads(done.stdout)["state"]) == (1, "failed")
    assert "holds best.json but no job.json" in done.stderr.splitlines()[-1]


def test_a_hunt_gives_way_to_jobs_that_ask_for_cores_in_their_order(service, client, tmp_path):
    hunt = client.submit("costas:20", exhaustive=True, name="<b>The hunt", time="1h")
    wait_for(lambda: working(service, hunt, 2))
    first, second, third = (client.submit(QAP, time="1h", workers=count) for count in (2, 1, 1))
    wait_for(lambda: working(service, first, 2) and client.status(hunt)["state"] == "queued")
    listed = {each["id"]: (each["state"], each["reason"]) for each in client.jobs()}
    assert listed[second] == ("queued", "it needs 1 core, and earlier jobs hold 2 of 2")
    assert listed[third] == ("queued", f"it is behind {second}")
    paused = client.status("<b>The hunt")
    assert "other jobs" in paused["reason"] and paused["details"]["coverage"] > 0

    assert "has started and not ended" in refusal("rm", second, first)
    assert "fits" in refusal("stop", "uniform40")
    assert colony_json("rm", third[:-2], second) == {"removed": [third, second]}
    assert client.status("b-the")["search_seconds"] == paused["search_seconds"]
    client.stop(first)
    wait_for(lambda: working(service, hunt, 2) and progress(service, hunt).ants > paused["ants"])
    assert client.stop(hunt)["fault_counts"] == {}

    assert colony("report", "b-the-hunt", cwd=tmp_path).returncode == 0
    assert "ruled out" in (tmp_path / f"{hunt}.html").read_text()
    shutil.rmtree(Path(service["runs"], first))
    assert not {first, second, third} & {each["id"] for each in client.jobs()}


def test_the_live_page_shows_the_queue_and_the_jobs(service, client, tmp_path):
    jobs = client.jobs()
    with watching() as (url, _), browser(tmp_path) as tab:
        tab.call("Page.navigate", url=f"{url}#{jobs[0]['id']}")
        wait_for(lambda: tab.value("document.images[0]?.naturalWidth"))
        rows = tab.value("[...document.querySelectorAll('tbody a')].map(link => link.textContent)")
        assert rows == [each["id"] for each in reversed(jobs)]
        assert tab.value("document.querySelector('.name').textContent") == jobs[0]["name"]
        text = tab.value("document.body.innerText")
        assert "<b>The hunt" in text and "Coverage" in text and not tab.value("document.querySelector('b')")


def test_looking_leaves_nothing_behind(service, client):
    def traces():
        logs = Path(recorded_service().temp_dir, "session_latest/logs")
        return set(logs.rglob("*")), len(
            JobsApi(service["address"], recorded_service().token())._json("GET", "/api/jobs/")
        )

    job, (files, records) = client.jobs()[0]["id"], traces()
    for _ in range(5):
        client.status(job)
        client.logs(job)
    wait_for(lambda: traces()[0] <= files, 10)
    assert traces()[1] == records


def test_the_client_commands_need_no_posix(service, tmp_path):
    def windows(*arguments):
        command = [sys.executable, Path(__file__).with_name("without_posix.py"), *arguments, "--json"]
        done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    job = windows("submit", QAP, "--ants", "5", "--wait", "--output", "best.sln")["id"]
    assert windows("status", windows("fetch", job)["run_dir"])["ants"] == 5
    assert windows("rm", job) == {"removed": [job]}


def test_a_job_outlives_its_process_and_its_manager(service, client):
    def process(module):
        return next(each for each in family() if each.cmdline()[2:4] == ["-m", f"cluster.jobs.{module}"])

    def starts():
        return sum(
            event["event"] == "start" for event in RunDirectory(Path(service["runs"], job, "run")).events()
        )

    job = client.submit(QAP, time="1h", workers=1)
    wait_for(lambda: working(service, job, 1))
    process("runner").kill()
    wait_for(lambda: starts() == 2 and client.status(job)["state"] == "running")
    process("manager").kill()
    api = JobsApi(service["address"], recorded_service().token())
    wait_for(lambda: api.record("colony-manager")["status"] == "FAILED")
    assert client.status(job)["state"] == "running"
    assert (client.stop(job)["state"], starts()) == ("stopped", 2)


def test_down_ends_only_the_service_and_its_jobs_go_on_at_the_next_up(service, client):
    job = client.submit(problems.load(QAP), time="1h", workers=2)
    queued, stopped = (client.submit("costas:12", workers=1) for _ in range(2))
    assert client.stop(stopped)["state"] == "stopped"
    wait_for(lambda: working(service, job, 2))
    record, processes = recorded_service(), family()
    with subprocess.Popen([sys.executable, "-c", "input()", "raylet"], stdin=subprocess.PIPE) as stranger:
        # As if one of the service's processes had died and its id had been given to another.
        path = Path(service["token_file"]).with_name("service.json")
        path.write_text(json.dumps(json.loads(path.read_text()) | {"pids": [*record.pids, stranger.pid]}))
        assert colony_json("down") == {"was_running": True, "stopped_jobs": [job, queued]}
        assert stranger.poll() is None
        stranger.communicate(b"\n")
    wait_for(lambda: not any(each.is_running() and each.status() != "zombie" for each in processes), 10)
    assert RunDirectory(Path(service["runs"], job, "run")).result().status == "interrupted"
    assert not Path(record.temp_dir).exists()
    with socket.socket() as probe:
        assert probe.connect_ex(("127.0.0.1", urlsplit(service["address"]).port))
    assert colony_json("down")["was_running"] is False

    saved = RunDirectory(Path(service["runs"], job, "run")).result().ants
    status, _, errors = losing_raylets(1, "up", "--cores", 3)
    assert status == 0, errors
    wait_for(lambda: progress(service, job).ants > saved)
    assert JobClient().wait(queued)["status"] == "solved"
    assert JobClient().status(stopped)["state"] == "stopped"
    assert RunDirectory(Path(service["runs"], job, "run")).job().limits.seconds == 3600
