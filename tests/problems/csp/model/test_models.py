"""Models as users run them: objectives, the engines, stored runs, and XCSP3's own checker."""

import math
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import pytest

import colony
from cluster import SimulatedEngine
from colony import InputError, InputWarning
from problems.csp.model.compiling.compiler import compile_model
from tests.command import colony as command
from tests.command import colony_json
from tests.contract import check_contract, make_plan, run_apart
from tests.problems.files import loaded
from tests.random_models import tag

ROOT = Path(__file__).parents[4]


def model(variables, constraints, objective=""):
    goal = tag("objectives", objective) if objective else ""
    body = f"{tag('variables', variables)}\n{tag('constraints', constraints)}{goal}"
    return tag(f'instance format="XCSP3" type="{"COP" if objective else "CSP"}"', body)


KNAPSACK = model(
    '<array id="x" size="[6]"> 0 1 </array>',
    tag("sum", list="x[]", coeffs="4 5 6 7 8 9", condition="(le,20)"),
    tag('maximize type="sum"', list="x[]", coeffs="5 6 8 9 11 13"),
)


def golomb(marks, longest):
    gaps = " ".join(f"sub(x[{j}],x[{i}])" for j in range(marks) for i in range(j))
    rules = tag("ordered", list="x[]", operator="lt") + tag("allDifferent", gaps)
    return model(
        f'<array id="x" size="[{marks}]"> 0..{longest} </array>', rules, tag("minimize", f"x[{marks - 1}]")
    )


def magic_square(order):
    lines = [f"x[{at}][]" for at in range(order)] + [f"x[][{at}]" for at in range(order)]
    sums = "".join(tag("sum", list=line, condition=f"(eq,{order * (order**2 + 1) // 2})") for line in lines)
    return model(
        f'<array id="x" size="[{order}][{order}]"> 1..{order**2} </array>',
        tag("allDifferent", "x[][]") + sums,
    )


def test_an_objective_is_never_called_optimal_and_a_target_applies_to_it(tmp_path):
    knapsack = loaded(tmp_path, KNAPSACK)
    result = colony.solve(knapsack, ants=8, seed=1)
    assert (result.status, result.cost, result.objective, result.violations) == ("budget", 27, 27, 0)
    assert colony.solve(knapsack, target=27, ants=100, seed=1).status == "target"
    assert colony.solve(knapsack, target=28, ants=4, seed=1).status == "budget"
    ruler = colony.solve(loaded(tmp_path, golomb(6, 10**6)), target=17, ants=100, seed=1)
    assert (ruler.status, ruler.objective) == ("target", 17)


def test_an_infeasible_best_is_kept_with_its_violations_and_meets_no_target(tmp_path):
    short = loaded(tmp_path, golomb(5, 10))
    with pytest.warns(InputWarning, match="no feasible solution"):
        first = colony.solve(short, target=1e30, ants=4, seed=1, run_dir=tmp_path / "run")
        again = colony.resume(tmp_path / "run", ants=4)
    for result in (first, again):
        assert (result.status, result.cost, result.violations) == ("budget", math.inf, 1)
        assert result.objective == result.solution[-1]
    (tmp_path / "best.xml").write_text(short.format_solution(again.solution))
    checked = command("check", tmp_path / "run", tmp_path / "best.xml", "--strict")
    assert checked.returncode == 1 and "Violated: <" in checked.stdout


def test_a_permutation_is_kept_by_swaps_and_defined_variables_are_computed(tmp_path):
    variables = '<array id="x" size="[5]"> 0..4 </array><array id="y" size="[4]"> 1..4 </array>'
    variables += '<var id="z"> 0..99999999999 </var>'
    gaps = "".join(tag("intension", f"eq(y[{at}],dist(x[{at}],x[{at + 1}]))") for at in range(4))
    rules = (
        tag("allDifferent", "y[]")
        + tag("allDifferent", "x[]")
        + gaps
        + tag("sum", list="y[]", condition="(eq,z)")
    )
    series = loaded(tmp_path, model(variables, rules))
    compiled = compile_model(series.statement)
    assert compiled.searched == [0, 1, 2, 3, 4] == compiled.groups[0].members
    result = colony.solve(series, ants=10, seed=1)
    assert (result.status, result.violations, result.objective, result.by_name["z"]) == (
        "solved",
        0,
        None,
        10,
    )


@pytest.mark.parametrize(
    ("variables", "rule", "message"),
    [
        ('<var id="x"> 0..999999999999 </var>', "gt(mod(x,7),2)", "no constraint defines x"),
        (
            '<array id="x" size="[3]"> 0..3 </array>',
            "eq(pow(add(x[]),99),1)",
            "<intension> of line 2: .* 64 bits",
        ),
    ],
)
def test_what_cannot_be_searched_is_refused_before_the_search(tmp_path, variables, rule, message):
    with pytest.raises(InputError, match=message):
        make_plan(loaded(tmp_path, model(variables, tag("intension", rule))))


@pytest.mark.parametrize("algorithm", ["model-ants", "mdraco"])
def test_the_contract(algorithm, tmp_path):
    settings = {"parameters": {"effort": 20_000, "growth": 1}} if algorithm == "model-ants" else {}
    check_contract(
        loaded(tmp_path, golomb(8, 60)).reduction().searched, tmp_path, 12, algorithm=algorithm, **settings
    )


def test_mdraco_repairs_its_ants_and_builds_permutations_without_that(tmp_path):
    square = loaded(tmp_path, magic_square(5))
    assert colony.solve(square, algorithm="mdraco", ants=8, seed=1).status == "solved"
    built = colony.solve(square, algorithm="mdraco", local_search="none", ants=8, seed=1)
    assert built.violations > 0 and sorted(built.solution) == list(range(1, 26))
    given = {"map_holder": "queen"}
    status, _ = run_apart(make_plan(square, 8, algorithm="mdraco", parameters=given), 2)
    assert status.stop_rule == "solved"


def test_a_simulated_cluster_runs_it(tmp_path):
    result = colony.solve(
        loaded(tmp_path, golomb(7, 50)), target=25, time=5, engine=SimulatedEngine(4, cores=1)
    )
    assert (result.simulated, result.status, result.objective) == (True, "target", 25)


@pytest.mark.ray
def test_ray_workers_run_it(tmp_path):
    (tmp_path / "knapsack.xml").write_text(KNAPSACK)
    result = colony_json("solve", tmp_path / "knapsack.xml", "--workers", 2, "--ants", 16)
    assert (result["objective"], result["violations"], result["fault_counts"]) == (27, 0, {})


def test_check_reads_a_stated_objective(tmp_path):
    (tmp_path / "knapsack.xml").write_text(KNAPSACK)
    for cost, values, status in ((24, "0 0 0 0 1 1", 0), (25, "0 0 0 0 1 1", 1), (52, "1x6", 1)):
        solution = tag(f'instantiation type="optimum" cost="{cost}"', list="x[]", values=values)
        (tmp_path / "out").write_text(f"o {cost}\ns OPTIMUM FOUND\nv {solution}\n")
        done = command("check", "knapsack.xml", "out", "--strict", "--json", cwd=tmp_path)
        assert done.returncode == status and f'"violations": {int(cost == 52)}' in done.stdout


@pytest.mark.skipif(not (find_spec("pycsp3") and shutil.which("java")), reason="needs PyCSP3 and Java")
def test_the_timetable_goes_from_pycsp3_to_an_answer_that_the_official_checker_takes(tmp_path):
    subprocess.run([sys.executable, ROOT / "examples/timetable.py"], cwd=tmp_path, check=True)
    options = ("--target", 1, "--workers", 1, "--run-dir", "run", "--output", "answer.xml")
    assert colony_json("solve", "timetable.xml", *options, cwd=tmp_path)["objective"] == 1
    (jar,) = Path(find_spec("pycsp3").origin).parent.glob("solvers/ace/*.jar")
    checker = ["java", "-cp", jar, "org.xcsp.parser.callbacks.SolutionChecker", "timetable.xml", "answer.xml"]
    assert subprocess.run(checker, cwd=tmp_path, capture_output=True, text=True).stdout.split()[-2:] == [
        "OK",
        "1",
    ]
    colony.report(tmp_path / "run", tmp_path / "run.html")
    assert "Objective: 1." in (tmp_path / "run.html").read_text()
