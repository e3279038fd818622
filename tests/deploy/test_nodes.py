"""Real Ray nodes on separate hosts, started by the Compose file's commands."""

import json
import shutil
import sysconfig
import venv
from pathlib import Path

import pytest
import yaml

import problems
from colony.store.directory import RunDirectory
from tests.cluster.engine.helpers import actors
from tests.command import wait_for
from tests.deploy.hosts import ROOT

pytestmark = [pytest.mark.ray, pytest.mark.timeout(900)]

SERVICES = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
URL = "http://head:8265"
QUICK_TO_NOTICE = {"RAY_health_check_period_ms": "500", "RAY_health_check_timeout_ms": "3000"}


def ray_without_colony(folder):
    """The command `ray` of a Python that has our dependencies and lacks our package."""
    venv.create(folder, symlinks=True)
    (packages,) = folder.glob("lib/*/site-packages")
    for path in Path(sysconfig.get_path("purelib")).iterdir():
        if "colony" not in path.name and path.name not in ("cluster", "problems"):
            (packages / path.name).symlink_to(path)
    return [folder / "bin/python", "-m", "ray.scripts.scripts"]


def start_node(host, service, ray, **env):
    arguments = [word for word in SERVICES[service]["command"][1:] if not word.startswith("--num-cpus")]
    return host.start(*ray, *arguments, "--num-cpus=1", env=env)


def await_nodes(laptop, count):
    laptop.run("python", Path(__file__).with_name("await_cores.py"), URL, count)


def test_a_job_outlives_a_relay_its_nodes_and_its_head(network, tmp_path):
    runs, desk = tmp_path / "runs", tmp_path / "desk"
    runs.mkdir()
    desk.mkdir()
    instance = shutil.copy(ROOT / "examples/uniform40.dat", desk)
    laptop, head = network.add("laptop", [runs]), network.add("head", [desk])
    one, two = network.add("one", [desk, runs]), network.add("two", [desk, runs])

    def colony(*arguments):
        out, errors = laptop.run("colony", *arguments, "--address", URL, "--json")
        return json.loads(out) | {"stderr": errors}

    bare = ray_without_colony(tmp_path / "bare")
    nodes = [start_node(head, "head", bare, COLONY_RUNS=str(runs), **QUICK_TO_NOTICE)]
    await_nodes(laptop, 1)
    health = SERVICES["head"]["healthcheck"]["test"][-1]
    head.run("python", "-c", f"import urllib.request; urllib.request.urlopen({health!r})")
    nodes += [start_node(host, "worker", bare) for host in (one, two)]
    await_nodes(laptop, 3)

    sent = colony("submit", instance, "--time", "1h", "--checkpoint-every", "1s", "--workers-per-relay", 1)
    assert "lacks Colony" in sent["stderr"]
    job, run = sent["id"], RunDirectory(runs / sent["id"] / "run")

    def busy_workers():
        loads = (progress.worker_loads if (progress := run.progress()) else None) or []
        return sum(load.ants > 0 for load in loads)

    wait_for(lambda: busy_workers() == 3, 300)  # Each node has one core.

    relays = [actors("Relay", node.pid) for node in nodes]
    assert list(map(len, relays)) == [1, 1, 1]
    relays[1][0].kill()
    wait_for(lambda: run.progress().fault_counts == {"relay_lost": 1} and busy_workers() == 3)

    network.cut_off("one")
    two.kill()
    wait_for(lambda: busy_workers() == 1, 300)
    after_the_losses = run.progress().ants
    wait_for(lambda: run.checkpoint(print).progress.ants > after_the_losses)
    # A new relay counts its workers until it has found them lost.
    status = wait_for(lambda: (seen := colony("status", job))["workers"] == 1 and seen, 300)
    assert status["state"] == "running"
    assert sum(status["fault_counts"].values()) >= 2

    for host in (head, one):
        host.kill()
    best, saved = run.best(), run.checkpoint(print).progress.ants
    head = network.add("head", [desk])
    start_node(head, "head", ["ray"], COLONY_RUNS=str(runs))
    await_nodes(laptop, 1)
    assert [(each["id"], each["cost"]) for each in colony("jobs")["jobs"]] == [(job, best.cost)]
    # That one command has made the job go on.
    wait_for(lambda: sum(event["event"] == "start" for event in run.events()) == 2)
    wait_for(lambda: run.checkpoint(print).progress.ants > saved)
    assert colony("stop", job)["state"] == "stopped"
    assert "Resuming after" in colony("logs", job)["logs"]

    resumed = colony("resume", job, "--ants", 1, "--wait")
    assert resumed["state"] == "finished" and resumed["ants"] > saved
    assert resumed["cost"] <= best.cost <= status["cost"]
    colony("fetch", job, desk / "copy")
    result = RunDirectory(desk / "copy").result()
    assert problems.load(instance).cost(result.solution) == resumed["cost"]

    entrypoint = yaml.safe_load((ROOT / "deploy/kuberay/rayjob.yaml").read_text())["spec"]["entrypoint"]
    words = entrypoint.replace("/runs", str(runs)).split()
    laptop.run("ray", "job", "submit", "--address", URL, "--", *words, "--time", "0.2s")
    assert RunDirectory(runs / "hunt-32").result().status == "budget"
