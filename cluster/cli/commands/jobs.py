from typing import Any

from cluster.cli.options import Json
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.status_view import best_cost
from cluster.cli.terminal import plain, show, show_json, show_table
from cluster.enumeration import coverage_text

PANEL = "Cluster"


def command(address: JobsAddress = None, as_json: Json = False) -> None:
    """List a cluster's jobs, with the best cost of each."""
    jobs = connect(address).jobs()
    if as_json:
        show_json({"jobs": jobs})
    elif not jobs:
        show("No jobs")
    else:
        rows = [
            (
                each["id"],
                each["state"],
                _best(each),
                each["submitted"][:16].replace("T", " "),
                plain(f"{each['command']} {each['name']}" + f": {each['reason']}" * bool(each["reason"])),
            )
            for each in jobs
        ]
        show_table([("JOB", "STATE", "BEST", "SUBMITTED (UTC)", "WHAT"), *rows])


def _best(job: dict[str, Any]) -> str:
    if job["coverage"] is not None:
        return f"{coverage_text(job['coverage'])} covered"
    return "" if job["command"] == "study" else best_cost(job)
