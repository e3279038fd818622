from typing import Annotated

from cluster.cli.options import Json, flag
from cluster.cli.remote import JobId, JobsAddress, connect
from cluster.cli.terminal import show, show_json

PANEL = "Cluster"


def command(
    job: JobId,
    address: JobsAddress = None,
    follow: Annotated[bool, flag("--follow", "Show the latest start's lines until the job ends.")] = False,
    as_json: Json = False,
) -> None:
    """Show what a job has printed."""
    client = connect(address)
    job = client.id_of(job)
    lines = client.follow(job) if follow else client.logs(job).splitlines()
    if as_json:
        show_json({"id": job, "logs": "".join(f"{line}\n" for line in lines)})
    else:
        for line in lines:
            show(line)
