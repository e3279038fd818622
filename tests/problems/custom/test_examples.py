"""The two examples, and a user's script, run as a user runs them."""

import json
import runpy
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import colony
from tests.command import colony_json, refusal

EXAMPLES = Path(__file__).parents[3] / "examples"


def makespan(order):
    times = np.random.default_rng(1).integers(1, 100, size=(20, 5))[order]
    finish = np.zeros((21, 6), int)
    for job, machine in np.ndindex(times.shape):
        finish[job + 1, machine + 1] = (
            max(finish[job, machine + 1], finish[job + 1, machine]) + times[job, machine]
        )
    return finish[-1, -1]


def is_all_interval(series):
    return sorted(series) == list(range(12)) and sorted(np.abs(np.diff(series))) == list(range(1, 12))


def test_flow_shop_from_python():
    result = runpy.run_path(f"{EXAMPLES}/flow_shop.py", run_name="__main__")["result"]
    shuffled = np.random.default_rng(0).permuted(np.tile(np.arange(20), (200, 1)), axis=1)
    assert result.cost == makespan(result.solution) < min(map(makespan, shuffled))


def test_all_interval_from_python():
    result = runpy.run_path(f"{EXAMPLES}/all_interval.py", run_name="__main__")["result"]
    assert result.status == "solved" and is_all_interval(result.solution)


def test_a_moved_run_resumes_without_its_module_or_its_files(tmp_path):
    source = (EXAMPLES / "flow_shop.py").read_text() + "\nopen('times.txt').close()\n"
    (tmp_path / "shop.py").write_text(source)
    (tmp_path / "times.txt").touch()
    options = ("--algorithm", "cas", "--workers", 1, "--ants", 10, "--run-dir", "run")
    first = colony_json("solve", "shop:problem", *options, cwd=tmp_path)
    (tmp_path / "shop.py").unlink()
    result = colony.resume((tmp_path / "run").rename(tmp_path / "moved"), ants=10)
    assert result.ants == 20 and result.cost == makespan(result.solution) <= first["cost"]


def test_the_command_refuses_a_function_that_neither_compiles_nor_runs(tmp_path):
    source = (EXAMPLES / "flow_shop.py").read_text().replace("ready = 0", "ready = object()")
    (tmp_path / "shop.py").write_text(source)
    line = refusal("solve", "shop:problem", "--workers", 2, cwd=tmp_path)
    assert "shop.py, line 8: the cost function of flow shop raised TypeError" in line


ON_RAY = """
import json, sys
import cluster, colony, problems

def misplaced(order):
    return (order != order.size - 1 - np.arange(order.size)).sum()

import numpy as np
runs = [
    (problems.PermutationProblem(8, misplaced, satisfaction=True), {"algorithm": "p-ant", "time": 60}),
    (sys.argv[1] + "/flow_shop.py:problem", {"algorithm": "cas", "ants": 20}),
    (sys.argv[1] + "/all_interval.py:problem", {"time": 60}),
]
with cluster.RayEngine(2) as engine:
    results = [colony.solve(problem, seed=1, engine=engine, **settings) for problem, settings in runs]
print(json.dumps([result.as_json() for result in results]))
"""


@pytest.mark.ray
def test_workers_need_neither_the_script_nor_the_modules(tmp_path):
    (tmp_path / "script.py").write_text(ON_RAY)
    done = subprocess.run([sys.executable, tmp_path / "script.py", EXAMPLES], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    own, shop, series = results = json.loads(done.stdout)
    assert not any(result["fault_counts"] for result in results)
    assert own["solution"] == list(range(7, -1, -1))
    assert shop["cost"] == makespan(shop["solution"])
    assert is_all_interval(series["solution"])
