import base64
import itertools
import os
import re
import shutil
import subprocess

import numpy as np
import pytest

from cluster.reports.canvas import Chart
from cluster.reports.report import report_on
from colony import hunt
from colony.exchange.ledger import Best
from colony.job.plan import Limits, Setup
from colony.result import Fault, ProblemSummary, Progress, WorkerLoad
from colony.store.directory import RunDirectory, StoredJob
from colony.store.lock import hold
from colony.store.recorder import DirectoryRecorder
from problems.costas.instance import Costas
from problems.csp.queens import Queens
from problems.qap.instance import Qap
from problems.tsp.instance import Tsp
from tests.browser import browser
from tests.cluster.studies.made_up import cell, stored, trial
from tests.command import colony, refusal, wait_for

HOSTILE = "<script>document.title='ran'</script>$_$"
POINTS = np.array([[0, 0], [3, 0], [3, 4], [0, 4.0]])


def unfinished_run(path, problem, solution):
    """The directory that a run leaves when it is killed."""
    directory = RunDirectory(path)
    job = StoredJob(
        command="solve",
        problem=ProblemSummary.of(problem),
        fingerprint="",
        setup=Setup(algorithm="cas", parameters={"gamma": 0.4}, mode="async", seed=1),
        limits=Limits(),
        checkpoint_every=30,
        colony_version="0",
    )
    with hold(path) as lock:
        directory.write("job.json", job)
        directory.write_problem(problem)
        recorder = DirectoryRecorder(directory, lock, Progress())
        if solution is not None:
            recorder.improvement(Best(problem.cost(solution), np.array(solution), 0.5, 10))
            recorder.fault(Fault(search_seconds=1, kind="worker_lost", message=HOSTILE))
            for second in (1, 2):
                loads = [WorkerLoad(ants=50 * second, busy_seconds=second)] * 2
                counts = {"search_seconds": second, "ants": 100 * second, "entropy": 1 / second}
                recorder.progress(Progress(**counts, workers=2, worker_loads=loads))
    return path


def charts(page):
    return {part.title: part for part in page.parts if isinstance(part, Chart)}


def lines(chart, panel=0):
    return [line.get_xydata().tolist() for line in chart.figure.axes[panel].lines]


@pytest.fixture
def study(tmp_path):
    cells = [cell(HOSTILE, "=1+1", workers) for workers in (1, 2, 3)]
    times = [*np.linspace(1, 30, 11), None]
    trials = [trial(home, seconds and seconds / home.workers) for home in cells for seconds in times]
    return stored(tmp_path / "study", cells, trials[:-1], HOSTILE).path


def test_an_unfinished_run(tmp_path):
    page = report_on(unfinished_run(tmp_path, Costas(5), [0, 1, 2, 4, 3]))
    drawn = charts(page)
    assert list(drawn) == ["The array", "Convergence", "Pheromone entropy", "Throughput per worker"]
    assert lines(drawn["The array"]) == [[[3, 4], [4, 3]], [[0, 0], [1, 1], [2, 2]]]
    assert lines(drawn["Pheromone entropy"]) == [[[1, 1], [2, 0.5]]]
    assert drawn["Throughput per worker"].figure.axes[0].patches[0].get_data().values.tolist() == [50, 50]
    html = page.html()
    assert "died" in html and "worker_lost" in html and "gamma" in html and "<script" not in html


def test_a_run_that_has_found_nothing(tmp_path):
    assert "none yet" in report_on(unfinished_run(tmp_path, Costas(5), None)).html()


@pytest.mark.parametrize(
    ("problem", "title", "expected"),
    [
        (
            Tsp.from_points(POINTS, names=[HOSTILE, *"bcd"]),
            "The tour",
            [[3, 0], [0, 4], [0, 0], [3, 4], [3, 0]],
        ),
        (Tsp.from_points(POINTS, "haversine", open=True), "The path", [[0, 3], [4, 0], [0, 0], [4, 3]]),
        (Tsp.from_matrix(np.arange(16).reshape(4, 4)), "The tour", None),
        (Qap(np.eye(4), np.ones((4, 4))), "The assignment", [[0, 1], [1, 3], [2, 0], [3, 2]]),
        (Queens(4), "The assignment", [[0, 1], [1, 3], [2, 0], [3, 2]]),
    ],
)
def test_pictures_of_answers(tmp_path, problem, title, expected):
    chart = charts(report_on(unfinished_run(tmp_path, problem, [1, 3, 0, 2])))[title]
    if expected is None:
        assert chart.figure.axes[0].patches[0].get_data().values.tolist() == [7, 12, 2, 9]
    else:
        assert lines(chart)[0] == expected
    assert b"<script" not in chart.render("svg")


def test_a_users_problem_is_never_restored(tmp_path):
    problem = Costas(4)
    problem.kind = "permutation"
    (unfinished_run(tmp_path, problem, [1, 3, 0, 2]) / "instance.npz").unlink()
    assert "The solution" in charts(report_on(tmp_path))


def test_a_studys_figures(study):
    drawn = charts(report_on(study))
    curves = lines(drawn["Time to target"])
    assert [curve[-1][1] for curve in curves] == pytest.approx([100 * 11 / 12] * 2 + [100])
    measured, *_, forecast, ideal = lines(drawn["Efficiency against workers"])
    assert measured == [[1, 1], [2, 1]]
    assert (forecast[-1][0], {height for _, height in ideal}) == (250, {1})
    assert "Box plots of time" in drawn


def test_a_sweep_is_a_line(tmp_path):
    sweep = {"family": "cas", "satisfaction": False, "reference": 100}
    cells = [cell(variant=f"cas {gamma}", point={"gamma": gamma}, **sweep) for gamma in (0.9, 0.1)]
    trials = [
        trial(home, None, cost=cost) for home, cost in zip(cells * 2, (104, 100, 106, 102), strict=True)
    ]
    chart = charts(report_on(stored(tmp_path / "s", cells, trials).path))["Mean error against gamma"]
    assert lines(chart)[0] == [[0.1, 1], [0.9, 5]]


def test_a_study_with_no_trial_yet(tmp_path):
    assert "0 of 2 trials" in report_on(stored(tmp_path / "s", [cell(seeds=[1, 2])], []).path).html()


def test_the_command_reports_on_a_real_run_and_saves_figures(tmp_path):
    assert "holds no run or study" in refusal("report", tmp_path)
    run = tmp_path / "run"
    colony("solve", "costas:20", "--algorithm", "mdraco", "--ants", 300, "--workers", 1, "--run-dir", run)
    done = colony(
        "report", run, "--output", tmp_path / "r.html", "--figures", tmp_path / "f", "--format", "pdf"
    )
    assert done.returncode == 0, done.stderr
    assert "finished: budget, stopped by ants" in (tmp_path / "r.html").read_text()
    assert (tmp_path / "f" / "convergence.pdf").read_bytes().startswith(b"%PDF")


def test_a_browser_shows_every_figure_and_names_as_text(study, tmp_path):
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if program is None:
        pytest.skip("chromium is not on the PATH")
    html = report_on(study).html()
    assert all(link.startswith(("data:", "#")) for link in re.findall(r'(?:src|href)="([^"]*)', html))
    images = [base64.b64decode(image) for image in re.findall(r'src="data:[^,]*,([^"]*)', html)]
    assert any(b"&lt;script&gt;" in image for image in images)
    (tmp_path / "report.html").write_text(html)
    # The report allows no script, so a page around it tells what the browser made of it.
    (tmp_path / "probe.html").write_text("""<iframe src="report.html" width="1000" onload="
        const page = this.contentDocument, drawn = [...page.images].filter(image => image.naturalWidth > 300);
        const fits = page.documentElement.scrollWidth <= 1000;
        document.body.textContent = [drawn.length, page.scripts.length, fits, page.title].join('|');
    "></iframe>""")
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += [
        "--disable-background-networking",
        "--disable-component-update",
        "--allow-file-access-from-files",
    ]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", *["--no-sandbox"] * (os.geteuid() == 0)]
    command = [program, *flags, "--dump-dom", (tmp_path / "probe.html").as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert f"<body>{len(images)}|0|true|&lt;script&gt;document.title='ran'&lt;/script&gt;$_$" in shown


def test_starved_workers_are_marked_in_every_table_and_plot(tmp_path):
    cells, trials = [], []
    for size, alpha, workers in itertools.product((10, 20, 30), (1, 2), (1, 2)):
        cells.append(cell(f"n{size}", f"v{alpha}", workers, size=size, family="v", point={"alpha": alpha}))
        starved = {"cpu_seconds": 0.1} if (size, alpha, workers) == (20, 1, 1) else {}
        trials += [trial(cells[-1], seconds * alpha / workers, **starved) for seconds in range(1, 13)]
    page = report_on(stored(tmp_path / "study", cells, trials).path)
    assert len(page.parts) > 12
    for part in page.parts[:-1]:  # The last lists the settings.
        if hasattr(part, "rows"):
            marked = [row[part.head.index("Workers")].endswith("!") for row in part.rows]
            assert any(marked) and not all(marked), part.title
        else:
            assert part.render("svg").count(b"!</text>"), part.title
    bands = [each for each in page.parts[0].figure.axes[0].collections if "Poly" in type(each).__name__]
    assert len(bands) == 3


def test_no_table_is_cut_off_and_no_plot_is_called_default(tmp_path):
    names = ("a problem with a rather long name", "another")
    cells = [
        cell(name, "default", workers, family="default", reference=10**12)
        for name in names
        for workers in (1, 2)
    ]
    trials = [
        trial(home, seconds / home.workers, cost=10**12 + 12345 * seconds)
        for home in cells
        for seconds in range(1, 13)
    ]
    page = report_on(stored(tmp_path / "study", cells, trials).path)
    assert charts(page)["Efficiency against workers"].figure.axes[0].get_title() == cells[0].algorithm
    (tmp_path / "report.html").write_text(page.html())
    with browser(tmp_path / "profile") as tab:
        tab.resize(1100)
        tab.call("Page.navigate", url=(tmp_path / "report.html").as_uri())
        wait_for(lambda: tab.value("document.querySelectorAll('footer').length"))
        overflows = tab.value(
            "[...document.querySelectorAll('.scroll')].map(box => box.scrollWidth - box.clientWidth)"
        )
        heads = tab.value("[...document.querySelectorAll('th')].map(cell => cell.textContent)")
    assert overflows and not any(overflows)
    assert set(heads) == {name for part in page.parts for name in getattr(part, "head", ())}


def test_a_hall_says_once_how_its_arrays_were_found(tmp_path):
    hunt(27, tmp_path, ants=40, parameters={"nodes": 100, "steps": 2}, seed=1)
    page = report_on(tmp_path)
    (hall,) = (part for part in page.parts if part.title.startswith("Hall"))
    assert len(hall.rows) > 5 and page.html().count("then tabu search") == 1
