from dataclasses import fields
from functools import partial
from time import monotonic
from typing import Annotated

from cluster.cli.options import HuntOptions, Json, ReadOptions, argument, with_options
from cluster.cli.terminal import show
from problems.errors import InputError

PANEL = "Search"

_OTHER_KINDS = """
This hunt rules nothing out. The other kinds, each in a run directory of its own:
  --exhaustive        finds every array, repeats no work, and says what it covered
  --starts algebraic  gives the nearest misses, by construction
  --starts symmetric  keeps to arrays that equal their transpose"""


@with_options(HuntOptions, without=[field.name for field in fields(ReadOptions)])
def command(
    order: Annotated[int, argument("ORDER", "The side of the array, such as 32.")],
    options: HuntOptions,
    as_json: Json = False,
) -> None:
    """Hunt for a Costas array and keep the best near misses, or find every array with --exhaustive.

    Needs --run-dir. Repeating the command resumes the hunt; --time and --ants are then a further budget.
    """
    began = monotonic()
    from cluster.cli.outcome import exit_if_interrupted, run_search
    from cluster.outputs import require_writable
    from cluster.placement import engine_of
    from colony.api import hunt

    job = options.job(f"costas:{order}")
    if job.run_dir is None:
        raise InputError("a hunt needs --run-dir, the directory that keeps it")
    require_writable(job.output, job.inputs(), job.run_dir)
    settings = options.kind() | job.settings()
    search = partial(hunt, order, job.run_dir, initial=job.initial, engine=engine_of(job), **settings)
    result = run_search(search, job.load_problem(), job.output, as_json, began)
    if not as_json and "hall" in result.details and result.status != "solved":
        show(_OTHER_KINDS)
    exit_if_interrupted(result)
