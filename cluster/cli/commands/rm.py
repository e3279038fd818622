from typing import Annotated

from cluster.cli.options import Json, argument
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.terminal import show, show_json

PANEL = "Cluster"


def command(
    jobs: Annotated[list[str], argument("JOB...", "Jobs that are queued or have ended.")],
    address: JobsAddress = None,
    as_json: Json = False,
) -> None:
    """Delete jobs and their folders from the head. A directory that --run-dir named stays."""
    removed = connect(address).remove(*jobs)
    if as_json:
        show_json({"removed": removed})
    else:
        for job in removed:
            show(f"Removed {job}")
