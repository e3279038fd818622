from cluster.cli.options import Json
from cluster.cli.terminal import say, show, show_json

PANEL = "Cluster"


def command(as_json: Json = False) -> None:
    """Stop the service that `colony up` started. Its jobs save, and go on at the next `up`."""
    from cluster.jobs.service import stop_service

    stopped = stop_service(say)
    if as_json:
        show_json({"was_running": stopped is not None, "stopped_jobs": stopped or []})
    elif stopped is None:
        show("No service was running.")
    else:
        for job in stopped:
            show(f"Stopped {job} until the next `colony up`")
        show("The service is down.")
