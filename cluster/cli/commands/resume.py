import sys
from contextlib import redirect_stdout
from functools import partial
from time import monotonic
from typing import Annotated

from cluster.cli.options import Address, Ants, Json, Output, Oversubscribe, Time, Workers, argument

PANEL = "Runs and studies"


def command(
    run_dir: Annotated[str, argument("RUN_DIR", "The directory of an earlier solve or hunt.")],
    time: Time = None,
    ants: Ants = None,
    workers: Workers = None,
    address: Address = None,
    oversubscribe: Oversubscribe = False,
    output: Output = None,
    as_json: Json = False,
) -> None:
    """Go on with a stopped, finished or dead run.

    --time and --ants are a further budget. Without them, the run uses what is left of its own.
    """
    began = monotonic()
    from cluster.cli.outcome import run_search
    from cluster.placement import engine_for
    from colony.api import resume
    from colony.job import Job
    from colony.store.directory import RunDirectory

    job = Job.checked({"problem": run_dir, "time": time, "ants": ants, "workers": workers})
    directory = RunDirectory(run_dir)
    directory.require_run()
    with redirect_stdout(sys.stderr):
        problem = directory.problem()
    engine = engine_for(job.workers, address, oversubscribe)
    search = partial(resume, run_dir, time=job.time, ants=job.ants, problem=problem, engine=engine)
    run_search(search, problem, output, as_json, began)
