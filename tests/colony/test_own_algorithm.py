"""A user's own algorithm: how it is named, travels and resumes, and what a broken one is told."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import colony
from cluster import RayEngine, SimulatedEngine
from colony.framework.search import finish
from colony.framework.tally import Tally
from tests.command import colony_json
from tests.contract import check_contract, make_plan, report_to
from tests.naive import random_qap
from tests.tours import FORMS, random_tsp

ROOT = Path(__file__).parents[2]
FILE = ROOT / "examples/own_algorithm.py"
EXAMPLE, QAP, INSTANCE = f"{FILE}:Algorithm", random_qap(12), ROOT / "examples/uniform40.dat"
QUICK = {"parameters": {"steps": 3}, "seed": 1}
HEAD = """\
import numpy as np
import colony

class Mine(colony.Algorithm):
    def setup(self):
        self.best = self.new_archive("best")

    def update(self, solutions, costs):
        self.best.keep(solutions[[costs.argmin()]], costs.min(keepdims=True))

"""


def written(tmp_path, text):
    (tmp_path / "mine.py").write_text(HEAD + text)
    return f"{tmp_path}/mine.py:Mine"


def test_the_example_is_short_and_keeps_the_contract(tmp_path):
    assert len(FILE.read_text().splitlines()) <= 60
    colony.check_algorithm(EXAMPLE, QAP, patience=3)
    check_contract(QAP, tmp_path, 200, algorithm=EXAMPLE, parameters={"steps": 3, "patience": 3})


@pytest.mark.parametrize("form", FORMS)
def test_the_example_runs_on_every_form_of_tour(form):
    result = colony.solve(tsp := random_tsp(30, form), algorithm=EXAMPLE, ants=30, seed=1)
    assert (result.cost, result.fault_counts) == (tsp.cost(result.solution), {})


@pytest.mark.parametrize("mode", ["sync", "async"])
def test_cas_needs_only_the_public_interface(mode):
    settings = {"ants": 300, "seed": 1, "mode": mode, "parameters": {"steps": 2, "gamma": 0.3}}
    source = ROOT / "colony/algorithms/papers/cas.py"
    own, built_in = (colony.solve(INSTANCE, algorithm=each, **settings) for each in (f"{source}:Cas", "cas"))
    assert own.solution == built_in.solution and "._" not in source.read_text()


class Annealing(colony.Algorithm):
    """A new search, with no pheromone. Its heat is the mean of two copies'."""

    swaps = 1

    def setup(self):
        self.current = self.new_archive("current")
        self.heat = self.new_array("heat", 100.0, lambda ours, theirs: (ours + theirs) / 2)

    def donors(self):
        return np.repeat(self.current.solutions, self.parameters.generation_size, axis=0)

    def construct(self, solution):
        for _ in range(self.swaps):
            pair = self.rng.choice(len(solution), 2, replace=False)
            solution[pair] = solution[pair[::-1]]
        return solution

    def update(self, solutions, costs):
        self.heat *= 0.9
        if costs[0] - self.heat[0] * self.rng.exponential() < self.current.costs[0]:
            self.current.solutions[0], self.current.costs[0] = solutions[0], self.cost(solutions[0])


def test_a_class_builds_its_own_ants_from_the_initial_solution(tmp_path):
    colony.check_algorithm(Annealing, QAP)
    check_contract(QAP, tmp_path, 300, algorithm=Annealing, local_search="none")
    search = make_plan(QAP, algorithm=Annealing, local_search="none").new_search()
    search.start(initial := np.arange(12)[::-1])
    ants = finish(search.build(0, 0, 5, Tally())).solutions
    assert (ants != initial).sum(axis=1).tolist() == [2] * 5 and len(np.unique(ants, axis=0)) > 1


def test_archives_and_arrays_are_merged_by_their_rules():
    queen, worker = (make_plan(QAP, algorithm=Annealing).new_search() for _ in range(2))
    worker.start(np.arange(12)[::-1])
    worker.state["heat"][0] = 50
    report_to(queen, worker)
    assert (queen.state["heat"][0], queen.state["current"][0, 0]) == (75, 11)


def test_a_local_subclass_takes_its_base_its_closure_and_its_changed_attribute_along():
    rate = np.array([7.0])

    class Child(Annealing):
        def setup(self):
            super().setup()
            self.heat[:] = rate * self.swaps

    Child.swaps = 3
    assert make_plan(QAP, algorithm=Child).new_search().state["heat"].tolist() == [21]


def test_a_run_resumes_when_its_files_are_gone(tmp_path):
    (tmp_path / "rules.py").write_text("SHARE = 0.5\ndef fade(trails):\n    trails *= SHARE / trails.max()\n")
    text = (
        "import rules\nclass Faded(Mine):\n    def update(self, *ants):\n        rules.fade(self.pheromone)\n"
    )
    name = written(tmp_path, text).replace("Mine", "Faded")
    options = "--algorithm", name, "--mode", "sync", "--seed", 1, "--workers", 1
    whole = colony_json("solve", INSTANCE, *options, "--ants", 40)
    colony_json("solve", INSTANCE, *options, "--ants", 13, "--run-dir", tmp_path / "run")
    for each in ("rules.py", "mine.py"):
        (tmp_path / each).unlink()
    resumed = colony_json("resume", tmp_path / "run", "--ants", 27, "--workers", 1)
    assert (resumed["algorithm"], resumed["solution"]) == ("mine.py:Faded", whole["solution"])
    assert "own" not in colony_json("status", tmp_path / "run")


def test_a_repeated_call_takes_new_comments_but_not_new_code(tmp_path):
    settings = {"run_dir": tmp_path / "run", **QUICK}
    colony.solve(QAP, algorithm=written(tmp_path, "    rate = 1\n"), ants=5, **settings)
    assert (
        colony.solve(QAP, algorithm=written(tmp_path, "    # Why.\n    rate = 1\n"), ants=9, **settings).ants
        == 9
    )
    with pytest.raises(colony.InputError, match="its algorithm differs"):
        colony.solve(QAP, algorithm=written(tmp_path, "    rate = 2\n"), ants=12, **settings)


def test_a_script_that_calls_solve_is_not_run_again(tmp_path):
    written(
        tmp_path, f"print('ran')\ncolony.solve({str(INSTANCE)!r}, algorithm=Mine, ants=5, run_dir='run')\n"
    )
    done = subprocess.run(
        [sys.executable, "mine.py"], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout == "ran\n" and colony.resume(tmp_path / "run", ants=5).ants == 10


def test_job_and_study_files_look_for_the_class_beside_them(tmp_path):
    shutil.copy(FILE, tmp_path)
    common = 'ants = 20\nalgorithm = "own_algorithm.py:Algorithm"\n[parameters]\nranks = 1\nsteps = 2\n'
    (tmp_path / "job.toml").write_text(f'problem = "{INSTANCE}"\nworkers = 1\n{common}')
    assert colony_json("solve", tmp_path / "job.toml")["parameters"]["ranks"] == 1
    (tmp_path / "study.toml").write_text(
        f'problems = ["{INSTANCE}"]\nsimulate = true\nworkers = [4]\n{common}'
    )
    study = "study", tmp_path / "study.toml", "--run-dir", tmp_path / "study"
    assert [colony_json(*study, "--seeds", n)["outcomes"][0]["trials"] for n in (1, 2)] == [1, 2]
    cell = json.loads((tmp_path / "study/study.json").read_text())["cells"][0]
    assert cell["algorithm"] == cell["own"]["name"] == "own_algorithm.py:Algorithm"
    (tmp_path / "own_algorithm.py").write_text(FILE.read_text().replace("[:] = 1", "[:] = 0.5"))
    with pytest.raises(AssertionError, match="other settings: algorithm"):
        colony_json(*study, "--seeds", 3)


def test_the_parameters_of_a_class_are_listed():
    ((name, forms),) = colony_json("algorithms", EXAMPLE).items()
    assert (name, forms[0]["parameters"]["ranks"]["default"]) == ("own_algorithm.py:Algorithm", 2)


BROKEN = {
    "raises": ("def construct(self, solution):\n  return 1 / 0", 12, "construct raised ZeroDivisionError"),
    "exits": ("def donors(self):\n  raise SystemExit(0)", 12, "donors raised SystemExit"),
    "returns nothing": ("def construct(self, solution):\n  pass", 11, "construct must return a solution"),
    "repeats an item": (
        "def construct(self, solution):\n  return solution // 2",
        11,
        "construct must return",
    ),
    "too few donors": (
        "def donors(self):\n  return self.best.solutions",
        11,
        "donors must return None, or 5",
    ),
    "ragged donors": ("def donors(self):\n  return [[0], [0, [1]]]", 11, "donors must return"),
    "writes too early": (
        "def donors(self):\n  self.best.costs[0] = 0",
        12,
        "donors raised ValueError.*read-only",
    ),
    "hides state": ("def update(self, *ants):\n  self.heat = 1", 11, "update sets self.heat"),
    "no trails": (
        "def update(self, *ants):\n  self.pheromone[:] = np.nan",
        11,
        "update must leave every trail",
    ),
    "false deposit": (
        "def update(self, ants, costs):\n  self.reinforce(ants + 1, costs)",
        12,
        "update raised.*solutions",
    ),
    "few costs": (
        "def update(self, ants, costs):\n  self.reinforce(ants, costs[:1])",
        12,
        "update raised.*for each",
    ),
    "false cost": ("def update(self, ants, costs):\n  self.cost([99] * 12)", 12, "update raised.*solutions"),
    "late array": ("def update(self, *ants):\n  self.new_array('a', 0)", 12, "update raised.*made in setup"),
    "taken name": ("def setup(self):\n  self.new_array('pheromone', 0)", 12, "setup raised.*name of its own"),
    "own start": ("def __init__(self):\n  pass", 11, "__init__ raised TypeError"),
    "no arguments": ("def update(self):\n  pass", 11, "update raised TypeError"),
    "in a helper": (
        "def donors(self):\n  return f()\nOUT\ndef f():\n\n  return [][0]",
        16,
        "donors raised IndexError",
    ),
    "in a merge": (
        "def setup(self):\n  self.best = self.new_archive('b')\n  self.new_array('a', 0, lambda: 0)",
        13,
        "merge raised",
    ),
}
ONLY_CHECKED = {
    "other chance": ("def construct(self, solution):\n  return np.random.permutation(solution)", "construct"),
    "a hidden list": (
        "def setup(self):\n  self.seen = []\ndef update(self, *ants):\n  self.seen.append(1)\n"
        "  self.pheromone[0, 0] = 1 / len(self.seen)",
        "update",
    ),
}


def indented(methods):
    inside, _, outside = methods.partition("\nOUT\n")
    return "".join(f"    {line}\n" for line in inside.splitlines()) + f"\n{outside}\n"


@pytest.mark.parametrize(("methods", "line", "message"), BROKEN.values(), ids=BROKEN)
def test_a_broken_class_gets_one_line_with_its_method_and_its_line(methods, line, message, tmp_path):
    name = written(tmp_path, indented(methods))
    for attempt in (
        lambda: colony.solve(QAP, algorithm=name, ants=50, engine=SimulatedEngine(2)),
        lambda: colony.check_algorithm(name, QAP),
    ):
        with pytest.raises(colony.InputError, match=f"^{tmp_path}/mine.py, line {line}: Mine.{message}.*$"):
            attempt()


@pytest.mark.parametrize(("methods", "method"), ONLY_CHECKED.values(), ids=ONLY_CHECKED)
def test_the_check_finds_what_a_seed_would_not_repeat(methods, method, tmp_path):
    with pytest.raises(colony.InputError, match=rf"mine.py, line 1\d: Mine.{method} gives two results"):
        colony.check_algorithm(written(tmp_path, indented(methods)), QAP)


def test_a_tour_that_drops_a_fixed_edge_is_refused():
    with pytest.raises(colony.InputError, match="construct must return a solution"):
        colony.solve(random_tsp(20, "asymmetric"), algorithm=Annealing, ants=50, seed=1)


@pytest.mark.parametrize(
    ("text", "name", "message"),
    [
        ("", "Other", "has no 'Other'"),
        ("", "np", "not a subclass of colony.Algorithm"),
        ("class Idle(colony.Algorithm): pass", "Idle", "has no method update"),
        ("    class Parameters: pass", "Mine", "subclass of colony.Algorithm.Parameters"),
        ("    def donors(self): return RNG\nRNG = np.random.default_rng()", "Mine", "uses RNG, a Generator"),
        ("    def donors(self)", "Mine", "line 11: SyntaxError"),
    ],
)
def test_what_is_no_algorithm_is_refused(text, name, message, tmp_path):
    with pytest.raises(colony.InputError, match=message):
        colony.solve(QAP, algorithm=written(tmp_path, text).replace("Mine", name), run_dir=tmp_path / "run")
    assert not (tmp_path / "run").exists()


def test_other_problems_are_refused():
    with pytest.raises(colony.InputError, match="does not run on costas problems"):
        colony.solve("costas:9", algorithm=EXAMPLE)


@pytest.mark.ray
def test_on_ray_a_class_gives_the_same_result_and_a_workers_error_names_its_line(tmp_path):
    settings = {"algorithm": EXAMPLE, "ants": 200, "mode": "sync", **QUICK}
    broken = written(tmp_path, indented(BROKEN["raises"][0]))
    with RayEngine(2) as engine:
        assert colony.solve(QAP, engine=engine, **settings).solution == colony.solve(QAP, **settings).solution
        result = colony.solve(QAP, algorithm=Annealing, ants=3000, engine=engine.using(2))
        assert min(load.ants for load in result.worker_loads) > 0 and not result.fault_counts
        with pytest.raises(
            colony.InputError, match=r"mine.py, line 12: Mine.construct raised ZeroDivisionError"
        ):
            colony.solve(QAP, algorithm=broken, ants=50, engine=engine)
