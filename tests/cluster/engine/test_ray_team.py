"""Four Ray workers, the fewest that form a team, on colonies of whole tours."""

import signal
from pathlib import Path

import numpy as np
import pytest

import colony
from cluster.engine.ray_engine import RayEngine
from colony.algorithms.defaults.tours.shared_tours import SERIAL, WORKERS
from tests.cluster.engine.helpers import Script, actors, alive, is_memory, node_memories
from tests.tours import random_tsp

pytestmark = pytest.mark.ray


def test_a_team_goes_on_from_colony_to_colony_when_a_worker_is_killed():
    def faults():
        yield lambda progress: progress.workers == 4 and progress.ants > 0
        workers = actors("Worker")
        words = np.memmap(
            next(filter(is_memory, Path(f"/proc/{workers[0].pid}/fd").iterdir())), np.int64, "r"
        )
        yield lambda progress: words[SERIAL] >= 2
        assert words[WORKERS] == 4
        workers[0].kill()
        yield lambda progress: progress.fault_counts and progress.workers == 4
        assert len(node_memories(alive(actors("Worker")))) == 1
        serial = int(words[SERIAL])
        yield lambda progress: words[SERIAL] >= serial + 3
        signal.raise_signal(signal.SIGINT)

    tsp, script = random_tsp(300, "euclidean"), Script(faults())
    with RayEngine(workers=4) as engine:
        result = colony.solve(tsp, time=200, parameters={"region": 100}, engine=engine, observer=script)
    assert script.finished and result.fault_counts == {"worker_died": 1}
    assert result.cost == tsp.cost(result.solution)
