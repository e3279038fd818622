from typing import Annotated

from cluster.cli.options import Json, Output, argument
from cluster.cli.remote import JobId, JobsAddress, connect
from cluster.cli.terminal import show, show_json

PANEL = "Cluster"


def command(
    job: JobId,
    directory: Annotated[str | None, argument("DIR", "Where the copy goes. Default: runs/JOB.")] = None,
    address: JobsAddress = None,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Bring a job's run directory here, during the run or after. Repeat it to update the copy."""
    from cluster.outputs import require_writable, write_output

    require_writable(output)
    client = connect(address)
    job = client.id_of(job)
    folder = client.fetch(job, directory)
    if output is not None:
        write_output(output, client.solution(job))
    if as_json:
        show_json({"id": job, "run_dir": str(folder), "output": output})
    else:
        show(folder)
