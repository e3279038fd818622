from typing import Annotated

from cluster.cli.options import Json, option
from cluster.cli.terminal import show_json, show_table

PANEL = "Cluster"


def command(
    cores: Annotated[int | None, option("N", "Cores for the jobs' workers. Default: all usable.")] = None,
    port: Annotated[int | None, option("PORT", "The port of the Jobs API. Default: a free one.")] = None,
    runs: Annotated[
        str | None, option("DIR", "Keep the jobs here. Default: COLONY_RUNS, or ~/colony-runs.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Start a job service on this machine, on loopback and with a token. The other commands find it."""
    from cluster.jobs.service import start_service

    service = start_service(cores, port, runs)
    if as_json:
        show_json({key: getattr(service, key) for key in ("address", "cores", "runs", "token_file")})
    else:
        rows = [("Address", service.address), ("Cores", service.cores), ("Runs", service.runs)]
        show_table([*rows, ("Token", f"in {service.token_file}")])
