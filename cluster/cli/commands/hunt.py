from dataclasses import fields
from functools import partial
from time import monotonic
from typing import Annotated

from cluster.cli.options import JobOptions, Json, ReadOptions, argument, option, with_options
from problems.errors import InputError

PANEL = "Search"


@with_options(JobOptions, without=[field.name for field in fields(ReadOptions)])
def command(
    order: Annotated[int, argument("ORDER", "The side of the array, such as 32.")],
    options: JobOptions,
    starts: Annotated[
        str | None, option("random|symmetric|algebraic", "Where the search starts from. Default: random.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Hunt for a Costas array until one is found, keeping the best near misses.

    Needs --run-dir. Repeating the command resumes the hunt; --time and --ants are then a further budget.
    """
    began = monotonic()
    from cluster.cli.outcome import run_search
    from cluster.placement import engine_of
    from colony.api import hunt

    job = options.job(f"costas:{order}")
    if job.run_dir is None:
        raise InputError("a hunt needs --run-dir, the directory that keeps it")
    engine = engine_of(job)
    search = partial(
        hunt, order, job.run_dir, starts=starts, initial=job.initial, engine=engine, **job.settings()
    )
    run_search(search, job.load_problem(), job.output, as_json, began)
