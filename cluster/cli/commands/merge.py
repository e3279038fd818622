from typing import Annotated

from cluster.cli.options import Json, argument
from cluster.cli.status_view import show_status
from cluster.cli.terminal import show_json

PANEL = "Runs and studies"


def command(
    out: Annotated[str, argument("OUT", "The run directory to write. A hunt that it holds is joined too.")],
    run_dirs: Annotated[list[str], argument("DIR...", "Hunts of one kind and order. They may overlap.")],
    as_json: Json = False,
) -> None:
    """Join the coverage of exhaustive hunts, or the halls of ordinary ones, into one run directory."""
    from colony.running.merge import merge

    result = merge(out, run_dirs).as_json()
    if as_json:
        show_json(result)
    else:
        show_status({"state": "finished", **result})
