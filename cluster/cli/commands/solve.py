import sys
from contextlib import redirect_stdout
from functools import partial
from time import monotonic

from cluster.cli.options import JobOptions, Json, ProblemArgument, with_options

PANEL = "Search"


@with_options(JobOptions)
def command(problem: ProblemArgument, options: JobOptions, as_json: Json = False) -> None:
    """Search for the best solution of a problem.

    With no stop rule, the search runs for 10 s. Ctrl-C stops it and keeps the best solution.
    """
    began = monotonic()
    from cluster.cli.outcome import exit_if_interrupted, run_search
    from cluster.outputs import require_writable
    from cluster.placement import engine_of
    from colony.api import solve

    job = options.job(problem)
    require_writable(job.output, [problem, *job.inputs()], job.run_dir)
    with redirect_stdout(sys.stderr):
        instance = job.load_problem()
    engine = engine_of(job)
    search = partial(
        solve, instance, **job.settings(), initial=job.initial, run_dir=job.run_dir, engine=engine
    )
    exit_if_interrupted(run_search(search, instance, job.output, as_json, began))
