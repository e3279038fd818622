from cluster.cli.options import Json
from cluster.cli.remote import JobId, JobsAddress, connect
from cluster.cli.status_view import show_status
from cluster.cli.terminal import show_json

PANEL = "Cluster"


def command(job: JobId, address: JobsAddress = None, as_json: Json = False) -> None:
    """Have a job save and end. `colony resume JOB` goes on with it."""
    status = connect(address).stop(job)
    if as_json:
        show_json(status)
    else:
        show_status(status)
