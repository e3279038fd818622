import time
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from cluster.cli.options import Json, argument, flag
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.status_view import show_status, status_line
from cluster.cli.terminal import show, show_json
from cluster.jobs.ids import means_job

PANEL = "Runs and studies"


def command(
    run: Annotated[str, argument("DIR|JOB", "A run directory, or the id of a job on a cluster.")],
    address: JobsAddress = None,
    watch: Annotated[bool, flag("--watch", "Keep reporting until the run is no longer running.")] = False,
    as_json: Json = False,
) -> None:
    """Tell whether a run or a job is running, finished or died, and its best cost so far."""
    remote = address is not None or means_job(run, address)
    look = partial(connect(address).status if remote else _local_status, run)
    status = look()
    while watch and status["state"] in ("pending", "running"):
        if not as_json:
            show(status_line(status))
        time.sleep(5 if remote else 1)  # Each look at a job starts a process on the head.
        status = look()
    if as_json:
        show_json(status)
    else:
        show_status(status)


def _local_status(run: str) -> dict[str, Any]:
    from cluster.jobs.copies import is_untouched_copy
    from colony.store.status import run_status

    status = run_status(run)
    if status["state"] == "died" and is_untouched_copy(Path(run)):
        status["state"] = "copied"
    return status
