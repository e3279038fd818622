"""The simulated cluster. Slow workers and dear messages make virtual time far longer than a test."""

import csv
import time

import pytest

import colony
from cluster import SimulatedEngine
from cluster.reports.canvas import Chart
from cluster.reports.report import report_on
from cluster.simulation import clock
from tests.colony.store.runs import OPTIONS, outcome, qap_file, solve
from tests.command import colony as command
from tests.command import colony_json, refusal


def test_a_clock_runs_with_processor_time_alone():
    slow, before = clock.VirtualClock(slowdown=100), time.thread_time()
    slow.start(7)
    started = time.thread_time()
    time.sleep(0.05)
    while (worked := time.thread_time() - started) < 0.01:
        pass
    slow.spend(3)
    now = slow.stop()
    assert 100 * worked <= now - 10 <= 100 * (time.thread_time() - before)
    assert slow() == now


@pytest.mark.parametrize("cores", [1, 2])
def test_a_synchronous_run_has_the_real_result(cores):
    result = solve(ants=600, mode="sync", engine=SimulatedEngine(5, cores=cores))
    assert outcome(result) == outcome(solve(ants=600, mode="sync"))
    assert result.simulated and not solve(ants=1).simulated


@pytest.mark.parametrize("cores", [1, 2])
def test_workers_run_side_by_side_in_virtual_time(cores, steady_processor):
    result = solve(
        time=3, parameters={"generation_size": 5}, engine=SimulatedEngine(36, cores=cores, slowdown=50)
    )
    assert (result.workers, result.relays, result.stop_rule) == (36, 6, "time")
    assert result.search_seconds == pytest.approx(3, abs=0.3)
    assert 0.75 < result.cpu_seconds / (36 * 3) < 1.1
    assert all(load.ants for load in result.worker_loads)


def test_an_ant_budget_is_exact_through_relays():
    assert solve(ants=7777, engine=SimulatedEngine(40)).ants == 7777


@pytest.mark.parametrize(
    ("cluster", "each"),
    [({"latency": 5}, 10), ({"service": 8}, 8), ({"network_latency": 5, "workers_per_node": 1}, 10)],
)
def test_a_generation_waits_for_its_messages(cluster, each, steady_processor):
    result = solve(
        ants=20, mode="sync", parameters={"generation_size": 2}, engine=SimulatedEngine(2, **cluster)
    )
    assert result.search_seconds == pytest.approx(10 * each * (1 + ("service" in cluster)), rel=0.06)


def test_a_narrow_link_costs_its_bytes(steady_processor):
    fast, slow = (
        solve(ants=60, mode="sync", engine=SimulatedEngine(2, bandwidth=bandwidth)).search_seconds
        for bandwidth in (1e4, 1e3)
    )
    assert slow == pytest.approx(10 * fast, rel=0.3)


def test_relays_keep_news_fresh(steady_processor):
    flat, tree = (
        solve(
            time=2000,
            workers_per_relay=group,
            parameters={"generation_size": 5},
            engine=SimulatedEngine(144, service=1, slowdown=2e5),
        ).simulation
        for group in (0, None)
    )
    assert tree["mean_news_age"] < flat["mean_news_age"] / 2
    assert tree["queen_busy"] < 0.5 and tree["relay_busy"] < 0.5 and flat["relay_busy"] is None


def require_marks(folder):
    page = report_on(folder)
    assert all(part.title.endswith("(simulated)") for part in page.parts)
    charts = [part for part in page.parts if isinstance(part, Chart)]
    assert charts and all(b"Simulated" in chart.render("svg") for chart in charts)
    assert "memory bandwidth" in page.html()


def test_a_simulated_run_says_so_and_resumes_on_its_own_cluster(tmp_path):
    run, solving = tmp_path / "run", ["solve", qap_file(tmp_path), *OPTIONS]
    options = ["--simulate", "--workers", 30, "--cluster", "latency=0.5", "--isolated", "--run-dir", run]
    first = colony_json(*solving, *options, "--ants", 900)
    assert (first["simulated"], first["isolated"], first["ants"]) == (True, True, 900)
    assert first["search_seconds"] > 2
    resumed = colony_json("resume", run, "--ants", 100)
    assert (resumed["workers"], resumed["ants"], resumed["isolated"]) == (30, 1000, True)
    assert resumed["simulation"]["cluster"]["latency"] == 0.5
    assert "virtual" in command("status", run).stdout
    assert "virtual" in command(*solving, "--run-dir", run, "--ants", 1100).stdout
    assert "cannot be added up" in refusal(*solving, "--run-dir", run, "--no-simulate", "--workers", 1)
    require_marks(run)


def test_a_hunt_can_be_simulated(tmp_path):
    result = colony_json("hunt", 13, "--run-dir", tmp_path, "--simulate", "--workers", 26)
    assert (result["status"], result["simulated"], result["details"]["hall"][0]["cost"]) == (
        "solved",
        True,
        0,
    )


def test_a_study_file_is_simulated_or_real(tmp_path):
    study, run = tmp_path / "study.toml", tmp_path / "run"
    study.write_text(
        f"""problems = ["{qap_file(tmp_path).name}"]
        algorithm = "cas"
        local_search = "none"
        ants = 600
        seeds = 2
        workers = [1, 30]
        simulate = true
        cluster = {{ slowdown = 10 }}
        variants = [{{ label = "shared" }}, {{ label = "control", isolated = true }}]"""
    )
    summary = colony_json("study", study, "--run-dir", run, "--cluster", "latency=0.01")
    assert (summary["simulated"], summary["cluster"]["slowdown"], summary["trials"]) == (True, 10, 8)
    assert all(row["efficiency"] and not row["oversubscribed"] for row in summary["scaling"])
    with open(run / "trials.csv", newline="") as file:
        rows = {(row["variant"], row["isolated"], row["simulated"]) for row in csv.DictReader(file)}
    assert rows == {("shared", "False", "True"), ("control", "True", "True")}
    text = command("study", study, "--run-dir", run, "--seeds", 3).stdout
    assert "Speed-up and efficiency (simulated)" in text and "latency 0.01" in text
    require_marks(run)
    assert "another cluster" in refusal("study", study, "--run-dir", run, "--cluster", "latency=1")
    real = ["study", study, "--no-simulate", "--workers", 1, "--run-dir"]
    assert "holds simulated trials" in refusal(*real, run)
    assert not colony_json(*real, tmp_path / "real")["simulated"]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--cluster", "latency=1"], "add --simulate"),
        (["--simulate", "--cluster", "latncy=1"], "latency"),
        (["--simulate", "--cluster", "workers=3"], "workers"),
        (["--simulate", "--cluster", "latency=-1"], "latency"),
        (["--simulate", "--address", "127.0.0.1:1"], "leave out --address"),
        (["--isolated", "--mode", "sync"], "cannot be isolated"),
    ],
)
def test_refusals(options, words):
    assert words in refusal("solve", "costas:9", *options)


def test_a_real_run_cannot_go_on_in_virtual_time(tmp_path):
    solve(ants=10, run_dir=tmp_path)
    with pytest.raises(colony.InputError, match="holds a real run"):
        colony.resume(tmp_path, ants=10, engine=SimulatedEngine(2))
