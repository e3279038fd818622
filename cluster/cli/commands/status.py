import time
from typing import Annotated, Any

from cluster.cli.options import Json, argument, flag
from cluster.cli.terminal import cost_text, duration, show, show_json, show_table

PANEL = "Runs and studies"


def command(
    run: Annotated[str, argument("DIR", "A run directory.")],
    watch: Annotated[bool, flag("--watch", "Keep reporting until the run is no longer running.")] = False,
    as_json: Json = False,
) -> None:
    """Tell whether a run is running, finished or died, and its best cost so far."""
    from colony.store.status import run_status

    status = run_status(run)
    while watch and status["state"] == "running":
        if not as_json:
            show(
                f"running | best {_cost(status)} | {status['ants']:,} ants | {duration(status['search_seconds'])}"
            )
        time.sleep(1)
        status = run_status(run)
    if as_json:
        show_json(status)
    else:
        _show(status)


def _cost(status: dict[str, Any]) -> str:
    return "none yet" if status["cost"] is None else cost_text(status["cost"])


def _show(status: dict[str, Any]) -> None:
    endings = {
        "finished": f": {status['status']}",
        "died": ": it ended without saving; `colony resume` goes on",
    }
    faults = ", ".join(f"{count} {kind}" for kind, count in status["fault_counts"].items())
    show_table(
        [
            ("State", status["state"] + endings.get(status["state"], "")),
            ("Problem", status["problem"]["name"]),
            ("Algorithm", f"{status['algorithm']}, seed {status['seed']}"),
            ("Cost", _cost(status)),
            ("Search", f"{status['ants']:,} ants in {duration(status['search_seconds'])}"),
            ("Workers", f"{status['workers']}, with {duration(status['cpu_seconds'])} of CPU time"),
            ("Faults", faults or "none"),
        ]
    )
    if status["problem"]["kind"] == "costas" and status["solution"]:
        from cluster.cli.costas_picture import show_costas

        show_costas(status["solution"], status["details"].get("hall", []))
