"""A command that names no workers begins in-process, and moves to Ray if the search lasts."""

import os
import signal

import psutil
import pytest

import colony
from cluster.engine.growing import GrowingEngine
from colony.running.precompile import precompile
from tests.cluster.engine.helpers import Script, alive
from tests.colony.store.runs import SETTINGS, outcome, qap, solve
from tests.command import colony as command
from tests.command import colony_json


def children():
    return set(psutil.Process().children(recursive=True))


@pytest.mark.ray
def test_a_short_search_starts_no_process():
    before, seen = children(), set()
    result = colony.solve(
        qap(), time=1, engine=GrowingEngine(2), callback=lambda _: seen.update(children()), **SETTINGS
    )
    assert (result.workers, seen - before) == (1, set())


@pytest.mark.ray
def test_a_search_goes_on_from_where_it_was_when_the_workers_join():
    def steps():
        yield lambda progress: progress.workers == 1 and progress.ants > 0
        joined = yield lambda progress: progress.workers == 2
        yield lambda progress: progress.ants > joined.ants
        started.update(children() - before)
        signal.raise_signal(signal.SIGINT)

    before, started, script = children(), set(), Script(steps())
    result = solve(mode="sync", time=200, engine=GrowingEngine(2), observer=script)
    assert script.finished and started and not alive(started) and not result.fault_counts
    assert outcome(result) == outcome(solve(mode="sync", ants=result.ants))


@pytest.mark.ray
def test_a_search_that_ends_while_ray_starts_leaves_nothing():
    before, seen = children(), set()

    def stop_at_the_first_process(progress):
        seen.update(children() - before)
        return bool(seen)

    result = solve(time=200, engine=GrowingEngine(2), callback=stop_at_the_first_process)
    assert (result.stop_rule, result.workers) == ("callback", 1) and not alive(seen)


def test_after_colony_compile_nothing_is_compiled(tmp_path):
    environment = os.environ | {"COLONY_CACHE": str(tmp_path)}
    assert colony_json("compile", "sequence", env=environment)["compiled"] == ["sequence-mdraco"]
    done = command("solve", "examples.all_interval:problem", "--workers", 1, "--ants", 1, env=environment)
    assert (done.returncode, "Compiling" in done.stderr) == (0, False)
    assert precompile(["colouring"], False, print) == ["colouring-fewest-colours"]
    with pytest.raises(colony.InputError, match="did you mean qap"):
        precompile(["qapp"], False, print)
