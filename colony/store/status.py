"""A run directory at a glance."""

import os
from typing import Any

from colony.result import Progress
from colony.store.directory import RunDirectory


def run_status(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The latest `Progress` as JSON values, with the state, the job and the best solution."""
    directory = RunDirectory(path)
    job, state = directory.job(), directory.state()
    result = directory.result() if state == "finished" else None
    progress = result or directory.progress() or Progress()
    solution = result and result.solution
    if result is None and (best := directory.best()):
        progress.cost, progress.best_seconds, solution = best.cost, best.seconds, best.solution.tolist()
    return {
        "state": state,
        "status": None,
        "command": job.command,
        "problem": job.problem.as_json(),
        **job.setup.model_dump(mode="json", exclude={"own"}),
        **progress.as_json(),
        "simulated": job.simulation is not None,
        "solution": solution,
    }
