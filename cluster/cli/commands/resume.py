import sys
from contextlib import redirect_stdout
from functools import partial
from time import monotonic
from typing import Annotated, Any

from cluster.cli.options import (
    Ants,
    Json,
    MaxWorkers,
    Output,
    Oversubscribe,
    Time,
    Workers,
    argument,
    assignments,
    option,
)
from cluster.cli.remote import Wait, connect, report_start, require_reachable_output
from cluster.jobs.ids import means_job

PANEL = "Runs and studies"


def command(
    run_dir: Annotated[str, argument("RUN_DIR|JOB", "The directory of a solve or hunt, or a job's id.")],
    time: Time = None,
    ants: Ants = None,
    parameters: Annotated[
        list[str] | None, option("KEY=VALUE", "Enlarge a hunt's hall, or change its shard.", None, "--set")
    ] = None,
    workers: Workers = None,
    max_workers: MaxWorkers = None,
    address: Annotated[
        str | None,
        option("ADDRESS", "A running Ray cluster; for a job, the URL of its Jobs API.", "Where it runs"),
    ] = None,
    oversubscribe: Oversubscribe = False,
    output: Output = None,
    wait: Wait = False,
    as_json: Json = False,
) -> None:
    """Go on with a stopped, finished or dead run, here or on a cluster.

    --time and --ants are a further budget. Without them, the run uses what is left of its own.
    """
    changed = assignments("--set", parameters)
    size = {"workers": workers, "max_workers": max_workers, "oversubscribe": oversubscribe}
    if means_job(run_dir, address):
        require_reachable_output(output, wait)
        client = connect(address)
        changes: dict[str, Any] = {"time": time, "ants": ants, "parameters": changed, **size}
        report_start(client, client.resume(run_dir, **changes), wait, output, as_json)
        return
    began = monotonic()
    from cluster.cli.outcome import exit_if_interrupted, run_search
    from cluster.outputs import require_writable
    from cluster.placement import engine_of
    from colony.api import resume
    from colony.job.settings import Job
    from colony.store.directory import RunDirectory

    place = {"run_dir": run_dir, "address": address, **size}
    job = Job.checked({"problem": run_dir, "time": time, "ants": ants} | place)
    directory = RunDirectory(run_dir)
    directory.require_run()
    require_writable(output)
    with redirect_stdout(sys.stderr):
        problem = directory.problem()
    engine = engine_of(job)
    search = partial(
        resume, run_dir, time=job.time, ants=job.ants, parameters=changed, problem=problem, engine=engine
    )
    exit_if_interrupted(run_search(search, problem, output, as_json, began))
