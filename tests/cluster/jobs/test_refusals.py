"""What is refused without a cluster."""

import io
import json
import socket
import threading
import zipfile
from contextlib import contextmanager
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from cluster import JobClient
from cluster.jobs import api
from cluster.jobs.copies import require_free, unpack
from cluster.jobs.ids import is_id, new_id
from cluster.jobs.installation import require_fit
from colony.errors import RunError
from problems.errors import InputError
from tests.command import colony, refusal


@pytest.fixture
def closed():
    """An address whose port is ours, and takes no connection."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


@contextmanager
def answering(status, body):
    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            self.send_response(status)
            self.end_headers()
            self.wfile.write(body.encode())

    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.handle_request, daemon=True).start()
        yield f"127.0.0.1:{server.server_port}"


@pytest.mark.parametrize(
    ("problem", "options", "words"),
    [
        ("missing.dat", {}, "missing.dat"),
        ("costas:12", {"algorithm": "acs"}, "does not run on costas"),
        ("costas:12", {"algorithm": "mdraco", "parameters": {"alhpa": 1}}, "did you mean alpha"),
        ("costas:12", {"time": "soon"}, "duration"),
        ("costas:12", {"initial": [0, 1]}, "needs 12"),
        ("costas:12", {"starts": "symmetric"}, "--hunt"),
        ("costas:12", {"hunt": True, "starts": "sideways"}, "sideways"),
        ("costas:12", {"wrokers": 2}, "did you mean workers"),
        ("costas:12", {"full": True}, "only to a study"),
        ("costas:12", {"name": " "}, "1 to 200 characters"),
        ("costas:12", {"workers": 3, "max_workers": 2}, "at most 2"),
        ("queens:8", {"hunt": True}, "a hunt is for costas"),
        ("study.toml", {"seed": 0}, "--seed does not apply"),
        ("study.toml", {}, "gone.dat"),
    ],
)
def test_a_job_is_checked_before_the_cluster_is_called(
    closed, tmp_path, monkeypatch, problem, options, words
):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "study.toml").write_text('problems = ["gone.dat"]\nants = 5\n')
    with pytest.raises(InputError, match=words):
        JobClient(closed).submit(problem, **options)


def test_the_commands_refuse_in_one_line(closed):
    assert "colony up" in refusal("jobs")
    assert "not a job id" in refusal("stop", "../x; ls", "--address", closed)
    assert "--wait" in refusal("submit", "costas:9", "--output", "x", "--address", closed)
    done = colony("submit", "costas:9", "--address", closed)
    assert (done.returncode, done.stdout) == (1, "")
    assert done.stderr == f"colony: cannot reach Ray's Jobs API at {closed}: Connection refused\n"


@pytest.mark.parametrize("address", ["auto", "ray://head:10001", "http://", "head:port", "http://[::1"])
def test_other_kinds_of_address_are_refused(address):
    with pytest.raises(InputError, match="not the address of a Jobs API"):
        JobClient(address)


def test_a_silent_address_times_out(monkeypatch):
    monkeypatch.setattr(api, "_VERSION_SECONDS", 0.2)
    with socket.create_server(("127.0.0.1", 0)) as silent, pytest.raises(RunError, match="no answer in time"):
        JobClient(f"127.0.0.1:{silent.getsockname()[1]}").jobs()


@pytest.mark.parametrize(
    ("status", "body", "words"),
    [
        (200, json.dumps({"ray_version": "2.9.3"}), "runs Ray 2.9.3"),
        (200, "<html>", "is not Ray's Jobs API"),
        (404, "", "is not Ray's Jobs API"),
        (401, "", "RAY_AUTH_MODE=disabled"),
    ],
)
def test_the_wrong_server_is_named(status, body, words):
    with answering(status, body) as address, pytest.raises(RunError, match=words):
        JobClient(address, "token").jobs()


def test_a_head_that_cannot_run_colony_is_refused():
    versions = dict.fromkeys(["numba", "numpy", "psutil", "pydantic", "rich", "scipy", "typer"], "99.0")
    require_fit({"python": [3, 12], "versions": versions})
    for python, installed, words in [
        ([3, 9], versions, "Python 3.9"),
        ([3, 11], versions | {"numba": "0.9.1"}, "has numba 0.9.1"),
        ([3, 11], {"numpy": "2.0"}, "lacks numba"),
    ]:
        with pytest.raises(RunError, match=words):
            require_fit({"python": python, "versions": installed})


@pytest.mark.parametrize("name", ["", "../..", "日本", "A b;c" * 30, "-x-"])
def test_any_name_gives_a_plain_id(name):
    assert is_id(new_id(name))


def test_an_id_keeps_a_names_accented_letters():
    assert new_id("Été 40").startswith("ete-40-")


def test_a_fetch_replaces_only_its_own_files(tmp_path):
    def archive(*names):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as opened:
            for name in names:
                opened.writestr(name, name)
        return buffer

    unpack(archive("result.json", "checkpoints/1.npz"), tmp_path, "one")
    (tmp_path / "report.html").touch()
    require_free(tmp_path, "one")
    unpack(archive("checkpoints/2.npz"), tmp_path, "one")
    kept = {path.name for path in tmp_path.rglob("*") if path.is_file()}
    assert kept == {"2.npz", "report.html", "fetched.json"}
    with pytest.raises(InputError, match="not a copy of two"):
        require_free(tmp_path, "two")
    (tmp_path / "lock").touch()
    with pytest.raises(InputError, match="was resumed here"):
        require_free(tmp_path, "one")
