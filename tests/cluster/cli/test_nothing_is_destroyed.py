"""Outputs that would overwrite something, a terminal that hangs up, and checks that a script can rely on."""

import json
import os
import pty
import signal

import pytest

from cluster.outputs import require_writable
from colony import InputError, solve
from colony.job.settings import read_job
from colony.store.status import run_status
from tests.command import colony, colony_json, refusal, start, wait_for

FLOWS = ",Saw,Drill,Paint\nSaw,0,9,0\nDrill,9,0,4\nPaint,0,4,0\n"


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flows.csv").write_text(FLOWS)
    (tmp_path / "rooms.csv").write_text("name,x,y\nA,0,0\nB,3,0\nC,3,4\nD,9,9\n")
    return tmp_path


def test_an_output_is_never_an_input(folder):
    os.symlink("flows.csv", "link.csv")
    assert "it is an input" in refusal(
        "solve", "flows.csv", "--distances", "rooms.csv", "--output", "link.csv"
    )
    assert (folder / "flows.csv").read_text() == FLOWS
    (folder / "shop.py").touch()
    os.link("rooms.csv", "same.csv")
    for problem, options, output in [
        ("flows.csv", {"distances": "rooms.csv"}, "same.csv"),
        ("flows.csv#Sheet", {}, "./flows.csv"),
        ("costas:5", {"initial": "rooms.csv"}, "rooms.csv"),
        ("shop:problem", {}, "shop.py"),
    ]:
        with pytest.raises(InputError, match="it is an input"):
            require_writable(output, read_job(problem, **options).inputs())
    with pytest.raises(InputError, match="would be text"):
        require_writable("layout.xlsx")


def test_a_run_directory_keeps_to_itself(folder):
    with pytest.raises(InputError, match=r"holds flows\.csv but no job\.json"):
        solve("costas:5", run_dir=".")
    assert sorted(os.listdir()) == ["flows.csv", "rooms.csv"]
    solve("costas:5", ants=1, run_dir="run")
    with pytest.raises(InputError, match=r"keeps its own best\.json"):
        require_writable("run/best.json")
    assert "a report is an HTML page" in refusal("report", "run", "--output", "run.pdf")
    assert not os.path.exists("run.pdf")


def test_a_layout_from_a_job_file_is_checked_strictly(folder):
    (folder / "job.toml").write_text('problem = "flows.csv"\ndistances = "rooms.csv"\npin = ["Saw=C"]\n')
    job = folder / "job.toml"
    result = colony_json(
        "solve", job, "--ants", 9, "--workers", 1, "--output", folder / "layout.csv", cwd="/"
    )
    assert (result["cost"], result["by_name"]) == (96, {"Saw": "C", "Drill": "B", "Paint": "A"})
    assert colony_json("check", job, "layout.csv", "--strict")["violated"] == []
    done = colony("check", job, "layout.csv", "--pin", "Saw=A", "--pin", "Drill=B", "--strict")
    assert (done.returncode, done.stdout.splitlines()[1:]) == (1, ["Violated: 'Saw' is pinned to 'A'"])


def test_a_false_claim_fails_only_a_strict_check(folder):
    (folder / "path.col").write_text("p edge 3 2\ne 1 2\ne 2 3\n")
    (folder / "path.sol").write_text("s col 2\nl 1 1\nl 2 2\nl 3 3\n")
    arguments = "check", "path.col", "path.sol", "--colors", 3
    assert colony_json(*arguments)["notes"] == ["The file claims 2 colours, and uses 3."]
    done = colony(*arguments, "--strict", "--json")
    assert (done.returncode, json.loads(done.stdout)["matches"]) == (1, False)


def searching(run):
    return (run / "best.json").exists()


def test_a_terminal_that_hangs_up_loses_nothing(tmp_path):
    def log_in():
        signal.signal(signal.SIGHUP, signal.SIG_DFL)  # The tests themselves may run under nohup.
        os.login_tty(theirs)

    ours, theirs = pty.openpty()
    arguments = "solve", "costas:30", "--workers", 1, "--time", "10m", "--run-dir", tmp_path / "run"
    on_terminal = {"stdout": theirs, "stderr": theirs, "env": os.environ | {"TERM": "xterm"}}
    process = start(*arguments, "--output", tmp_path / "best.txt", **on_terminal, preexec_fn=log_in)
    os.close(theirs)
    wait_for(lambda: os.read(ours, 65536) and searching(tmp_path / "run"))
    os.close(ours)
    assert process.wait(60) == 128 + signal.SIGHUP
    status = run_status(tmp_path / "run")
    assert (status["status"], status["stop_rule"]) == ("interrupted", "SIGHUP")
    assert [int(word) - 1 for word in (tmp_path / "best.txt").read_text().split()] == status["solution"]


def test_nohup_is_respected(tmp_path):
    arguments = "solve", "costas:30", "--workers", 1, "--time", "10m", "--run-dir", tmp_path, "--json"
    process = start(*arguments, preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN))
    wait_for(lambda: searching(tmp_path))
    process.send_signal(signal.SIGHUP)
    process.terminate()
    assert json.loads(process.communicate()[0])["stop_rule"] == "SIGTERM"
