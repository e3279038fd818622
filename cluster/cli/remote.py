"""What the commands that talk to a cluster's Jobs API share."""

import tempfile
from collections.abc import Sequence
from typing import TYPE_CHECKING, Annotated, Any

import typer

from cluster.cli.options import argument, flag, option
from cluster.cli.terminal import say, show, show_json
from colony.errors import RunError
from problems.errors import InputError

if TYPE_CHECKING:
    from cluster.jobs.client import JobClient

JobId = Annotated[str, argument("JOB", "A job's id, the beginning of it, or its name.")]
JobsAddress = Annotated[
    str | None,
    option(
        "URL",
        "Ray's Jobs API, such as http://head:8265. Default: COLONY_ADDRESS, or the service of `colony up`.",
        "Where it runs",
    ),
]
Wait = Annotated[bool, flag("--wait", "Follow the job on the cluster until it ends, and show its result.")]


def connect(address: str | None) -> "JobClient":
    from cluster.jobs.client import JobClient

    return JobClient(address, notice=say)


def require_reachable_output(output: str | None, wait: bool, inputs: Sequence[str] = ()) -> None:
    from cluster.outputs import require_writable

    if output is not None and not wait:
        raise InputError("--output needs --wait; or write it later, by `colony fetch JOB --output FILE`")
    require_writable(output, inputs)


def report_start(client: "JobClient", job: str, wait: bool, output: str | None, as_json: bool) -> None:
    """Print the id of a job that was just sent, or follow the job and print how it ended."""
    if not as_json:
        show(job)
    if wait:
        _report_end(client, job, output, as_json)
    elif as_json:
        show_json({"id": job, "address": client.address})


def _report_end(client: "JobClient", job: str, output: str | None, as_json: bool) -> None:
    from cluster.outputs import write_output

    if as_json:
        say(f"Following {job}")
    try:
        for line in client.follow(job):
            if not line.startswith("colony: "):  # The job's error is told once, at the end.
                say(line)
    except KeyboardInterrupt:
        say(f"The job goes on; `colony stop {job}` ends it.")
        raise
    status: dict[str, Any] = client.status(job)
    if status.get("trials"):
        _show_study(client, status, as_json)
    elif as_json:
        show_json(status)
    else:
        from cluster.cli.status_view import show_status

        show_status(status)
    if output is not None and status.get("solution"):
        write_output(output, client.solution(job))
    if status["state"] == "stopped":
        raise typer.Exit(143)
    if status["state"] != "finished":
        raise RunError(f"{job} {status['state']}: {status['error'] or '`colony resume` goes on with it'}")


def _show_study(client: "JobClient", status: dict[str, Any], as_json: bool) -> None:
    from cluster.studies.analysis import summarise
    from cluster.studies.directory import StudyDirectory
    from cluster.studies.terminal import show_tables

    with tempfile.TemporaryDirectory() as folder:
        copy = StudyDirectory(client.fetch(status["id"], folder))
        summary = summarise(copy.study(), copy.trials(), False)
    if as_json:
        show_json(summary.as_json() | status)
    else:
        show_tables(summary, f"`colony fetch {status['id']}` brings trials.csv")
