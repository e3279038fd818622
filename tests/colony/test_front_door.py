"""`import colony` as a SciPy user meets it."""

import pickle
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
import scipy.optimize
from jupyter_client.manager import KernelManager

import colony
from colony.store.directory import RunDirectory
from tests.naive import random_qap
from tests.problems.tables.optimum import FLOWS, ROADS

QAP = random_qap(30)


def test_a_result_prints_briefly_and_keeps_names_as_text(tmp_path):
    names = ["<script>", "$x$", "a\x1b[2J", "Pack"]
    rooms = pd.DataFrame({"x": [0, 3, 3, 0, 9], "y": [0, 0, 4, 4, 9]}, list("ABCDE"))
    result = colony.solve(colony.Qap(pd.DataFrame(FLOWS, names, names), rooms), ants=20, seed=1)
    assert len(repr(result).splitlines()) == 8 and "\x1b" not in str(result)
    assert f"Pack={result.by_name['Pack']}" in str(result)
    assert "&lt;script&gt;=" in result._repr_html_() and "<script>" not in result._repr_html_()
    assert list(pd.DataFrame(result.history)) == ["search_seconds", "cost", "ants"]
    assert result.history[-1].cost == result.cost == 136
    assert colony.Result.model_validate(result.as_json()) == result == pickle.loads(pickle.dumps(result))
    plan, convergence = result.plot().axes
    assert (plan.get_title(), convergence.lines[0].get_ydata()[-1]) == ("The floor plan", 136)
    page = colony.report(result, tmp_path / "page.html").read_text()
    assert "The floor plan" in page and "&lt;script&gt;" in page and "<script>" not in page


def raise_stop(progress):
    raise StopIteration


@pytest.mark.parametrize("callback", [lambda progress: progress.solution is not None, raise_stop])
def test_a_callback_stops_the_search_and_keeps_the_result(callback, tmp_path):
    result = colony.solve(QAP, time=600, callback=callback, run_dir=tmp_path)
    assert (result.status, result.stop_rule, result.cost) == (
        "interrupted",
        "callback",
        QAP.cost(result.solution),
    )
    assert RunDirectory(tmp_path).result() == result


def test_a_callback_that_fails_loses_no_work(tmp_path):
    def failing(progress):
        assert progress.solution is None or QAP.cost(progress.solution) != progress.cost

    with pytest.raises(AssertionError):
        colony.solve(QAP, time=600, callback=failing, run_dir=tmp_path)
    assert RunDirectory(tmp_path).checkpoint(pytest.fail).progress.ants > 0


@pytest.mark.parametrize("options", [{}, {"maximize": True}, {"partial_match": [[0, 3], [5, 1]]}])
def test_quadratic_assignment_is_called_as_scipys(options):
    a, b = np.random.default_rng(1).integers(0, 9, (2, 12, 12))
    ours, again, theirs = (
        solver.quadratic_assignment(a, b, options=options | {"rng": np.random.default_rng(2)})
        for solver in (colony, colony, scipy.optimize)
    )
    assert ours.fun == (a * b[ours.col_ind][:, ours.col_ind]).sum()
    assert ours.fun >= theirs.fun if "maximize" in options else ours.fun <= theirs.fun
    assert ours["col_ind"].tolist() == again.col_ind.tolist()
    assert all(ours.col_ind[row] == column for row, column in options.get("partial_match", []))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (
            lambda: colony.quadratic_assignment(FLOWS, FLOWS, options={"maximise": True}),
            "did you mean maximize",
        ),
        (
            lambda: colony.quadratic_assignment(FLOWS, FLOWS, options={"partial_match": [0.5, 1]}),
            "whole numbers",
        ),
        (lambda: colony.solve(QAP, workers=0), "workers"),
        (lambda: colony.solve(QAP, callback=3), "a callback is a function"),
    ],
)
def test_bad_arguments(call, cause):
    with pytest.raises(colony.InputError, match=cause):
        call()


def test_a_round_trip_is_listed_from_its_depot():
    result = colony.solve(colony.Tsp.from_matrix(ROADS, names=list("ABCDE"), depot="C"), ants=9)
    assert (result.cost, result.solution[0], result.by_name[0]) == (20, 2, "C")


@pytest.mark.parametrize(
    ("name", "code"), [("problems", "import colony"), ("cluster", "import colony; colony.report('.')")]
)
def test_a_file_that_hides_a_package_is_named(name, code, tmp_path):
    (tmp_path / f"{name}.py").write_text("raise SystemExit('It ran.')")
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert (
        done.stderr.splitlines()[-1]
        == f"ImportError: {tmp_path / name}.py hides Colony's own package '{name}'; rename it"
    )


def test_a_notebook_shows_progress_the_result_and_its_plot(tmp_path):
    manager = KernelManager(transport="ipc", ip=str(tmp_path / "k"), connection_file=str(tmp_path / "k.json"))
    manager.start_kernel()
    client, shown = manager.client(), []
    try:
        client.start_channels()
        client.wait_for_ready(60)
        for cell in ("import colony; result = colony.solve('costas:30', time=1.6); result", "result.plot()"):
            client.execute_interactive(cell, output_hook=shown.append, timeout=300)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    updates, results = (
        [each["content"]["data"] for each in shown if each["msg_type"] == kind]
        for kind in ("update_display_data", "execute_result")
    )
    assert updates[-1]["text/plain"].endswith("ants | done")
    assert "<table" in results[0]["text/html"] and results[1]["image/png"]
