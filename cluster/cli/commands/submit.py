import sys
from contextlib import redirect_stdout
from typing import Annotated

from cluster.cli.options import HuntOptions, Json, argument, flag, option, with_options
from cluster.cli.remote import JobsAddress, Wait, connect, report_start, require_reachable_output
from cluster.cli.terminal import say
from problems.errors import InputError

PANEL = "Cluster"


@with_options(HuntOptions, without=("address", "run_dir", "simulate", "cluster"))
def command(
    problem: Annotated[str, argument("PROBLEM", "Anything that `colony solve` takes, or a study file.")],
    options: HuntOptions,
    address: JobsAddress = None,
    run_dir: Annotated[
        str | None, option("DIR", "Keep the run here on the head. Default: in the job's folder.", "Files")
    ] = None,
    name: Annotated[str | None, option("NAME", "What to call the job. Its id begins with this.")] = None,
    hunt: Annotated[bool, flag("--hunt", "Hunt for costas:ORDER, as `colony hunt` does.")] = False,
    full: Annotated[bool, flag("--full", "Run a study at its full size.")] = False,
    wait: Wait = False,
    as_json: Json = False,
) -> None:
    """Send a solve, a hunt or a study to a cluster, with its files, and print the job's id."""
    from cluster.studies.spec import is_study

    given = options.given()
    output = given.pop("output", None)
    inputs = [problem]
    if not is_study(problem):
        job = options.job(problem)
        inputs += job.inputs()
        address = address or job.address
        if output is None and job.output is not None and not wait:
            say(f"Without --wait, {job.output} is not written; `colony fetch --output` writes it.")
        elif wait:
            output = job.output
    elif output is not None:
        raise InputError("--output does not apply to a study")
    require_reachable_output(output, wait, inputs)
    client = connect(address)
    with redirect_stdout(sys.stderr):
        sent = client.submit(
            problem, name=name, hunt=hunt, full=full, run_dir=run_dir, **options.kind(), **given
        )
    report_start(client, sent, wait, output, as_json)
