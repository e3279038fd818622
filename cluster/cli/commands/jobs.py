from cluster.cli.options import Json
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.status_view import best_cost
from cluster.cli.terminal import plain, show, show_json, show_table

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
                "" if each["command"] == "study" else best_cost(each),
                each["submitted"],
                plain(f"{each['command']} {each['name']}"),
            )
            for each in jobs
        ]
        show_table([("JOB", "STATE", "BEST", "SUBMITTED", "WHAT"), *rows])
