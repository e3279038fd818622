import json
import os
import pty
import signal
import subprocess
import sys

import pytest

from colony.algorithms.catalog import ALGORITHMS
from tests.command import COLONY, colony, colony_json, refusal, start
from tests.naive import costas_cost, qap_cost, random_qap

QAP = random_qap(15)
ALONE = ("--workers", 1)


@pytest.fixture
def qap_file(tmp_path):
    path = tmp_path / "[bold]café au lait.dat"
    path.write_text(QAP.format_instance())
    return path


def test_solve_writes_what_check_reads(qap_file, tmp_path):
    result = colony_json("solve", qap_file, *ALONE, "--ants", 20, "--seed", 3, "--output", tmp_path / "a.sln")
    assert result["cost"] == qap_cost(QAP, result["solution"])
    assert [result[key] for key in ("status", "ants", "workers", "seed")] == ["budget", 20, 1, 3]
    assert min(result["search_seconds"], result["startup_seconds"]) > 0
    checked = colony_json("check", qap_file, tmp_path / "a.sln")
    assert (checked["cost"], checked["matches"]) == (result["cost"], True)
    again = colony_json(
        "solve", qap_file, *ALONE, "--initial", tmp_path / "a.sln", "--target", result["cost"]
    )
    assert (again["status"], again["solution"]) == ("target", result["solution"])


def test_a_job_file_is_read_beside_its_files_and_flags_win(qap_file, tmp_path):
    job = f'problem = "{qap_file.name}"\nalgorithm = "cas"\nants = 10\nworkers = 1\n'
    (tmp_path / "job.toml").write_text(job + "[parameters]\ngamma = 0.2\nsteps = 5\n")
    result = colony_json("solve", tmp_path / "job.toml", "--set", "steps=7", "--ants", 15)
    assert (result["ants"], result["parameters"]["gamma"], result["parameters"]["steps"]) == (15, 0.2, 7)


def test_the_summary_shows_names_as_text_and_the_default_budget():
    done = colony("solve", "costas:10", *ALONE)
    assert "No budget was given" in done.stderr
    line = next(line for line in done.stdout.splitlines() if line.startswith("Solution"))
    assert costas_cost(map(int, line.split()[1:])) == 0
    assert done.stdout.count("O") == 10


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--set", "gama=1"], "unknown key 'gama'; did you mean gamma?"),
        (["--set", "gamma=7"], "gamma = '7': should be less than or equal to 1"),
        (["--set", "gamma"], "KEY=VALUE"),
        (["--algorithm", "acs"], "does not run on qap"),
        (["--local-search", "lk"], "local_search = 'lk'"),
        (["--time", "soon"], "such as 90s"),
        (["--workers", "0"], "workers = '0'"),
        (["--open"], "does not apply"),
        (["--output", "nowhere/a.sln"], "does not exist"),
    ],
)
def test_bad_options_are_refused_by_name(qap_file, arguments, message):
    assert message in refusal("solve", qap_file, *arguments)


def test_broken_files_get_one_line(qap_file):
    qap_file.write_text(QAP.format_instance()[:500])
    assert f"{qap_file}, line 14: the file ends early" in refusal("solve", qap_file)
    os.truncate(qap_file, 0)
    assert "line 1: the file is empty" in refusal("solve", qap_file)
    os.truncate(qap_file, 2**30)
    assert "larger than the limit" in refusal("solve", qap_file)


def test_ctrl_c_prints_and_keeps_the_best(qap_file, tmp_path):
    process = start("solve", qap_file, *ALONE, "--time", "1h", "--output", tmp_path / "a.sln", "--json")
    assert any("ants/s" in line for line in process.stderr)
    process.send_signal(signal.SIGINT)
    result = json.loads(process.communicate()[0])
    assert (process.returncode, result["status"]) == (130, "interrupted")
    assert colony_json("check", qap_file, tmp_path / "a.sln")["cost"] == result["cost"]


def test_a_terminal_gets_one_live_line(qap_file):
    ours, theirs = pty.openpty()
    command = [COLONY, "solve", qap_file, "--workers", "1", "--time", "0.5"]
    done = subprocess.run(
        command, stderr=theirs, stdout=subprocess.PIPE, text=True, env=os.environ | {"TERM": "xterm"}
    )
    shown = os.read(ours, 2**16).decode()
    assert shown.count("left") > shown.count("\n")
    assert "1 worker" in shown
    assert "[bold]café au lait" in done.stdout


def test_algorithms_lists_every_default():
    listing = colony_json("algorithms")
    assert listing.keys() == ALGORITHMS.keys()
    ants = listing["cas"][0]["parameters"]["ants"]
    assert (ants["default"], ants["default_by_local_search"]) == (5, {"none": "4n"})


def test_help_does_not_show_a_flag_as_taking_a_value():
    shown = colony("solve", "--help").stdout
    assert "--oversubscribe" in shown and "<bool>" not in shown


def test_help_and_one_worker_import_nothing_heavy():
    script = """
import sys
from cluster.cli.main import build_app
build_app()
assert not {"numba", "numpy", "ray", "pydantic"} & set(sys.modules)
from cluster.placement import engine_for
import colony
colony.solve("costas:5", engine=engine_for(1, None))
assert not {"ray", "matplotlib"} & set(sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script]).returncode == 0
