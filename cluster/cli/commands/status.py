import time
from functools import partial
from typing import Annotated

from cluster.cli.options import Json, argument, flag
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.status_view import show_status, status_line
from cluster.cli.terminal import show, show_json
from cluster.jobs.ids import means_job
from cluster.jobs.protocol import ACTIVE_STATES

PANEL = "Runs and studies"


def command(
    run: Annotated[str, argument("DIR|JOB", "A run directory, or the id of a job on a cluster.")],
    address: JobsAddress = None,
    watch: Annotated[bool, flag("--watch", "Keep reporting until the run is no longer running.")] = False,
    as_json: Json = False,
) -> None:
    """Tell whether a run or a job is queued, running, finished or died, and its best cost so far."""
    if address is not None or means_job(run, address):
        look = partial(connect(address).status, run)
    else:
        from cluster.jobs.copies import local_status

        look = partial(local_status, run)
    status, began = look(), time.monotonic()
    while watch and status["state"] in ACTIVE_STATES:
        if not as_json:
            show(status_line(status))
        time.sleep(min(30.0, 1 + (time.monotonic() - began) / 100))
        status = look()
    if as_json:
        show_json(status)
    else:
        show_status(status)
