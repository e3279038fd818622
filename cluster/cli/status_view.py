"""The status of a run or a job, for people."""

from typing import Any

from cluster.cli.solution_view import show_solution
from cluster.cli.terminal import cost_text, duration, show_table
from cluster.simulation.marks import simulation_facts

Status = dict[str, Any]


def best_cost(status: Status) -> str:
    return "none yet" if status["cost"] is None else cost_text(status["cost"])


def status_line(status: Status) -> str:
    if "search_seconds" not in status:
        return " | ".join([status["state"], *(text for _, text in _trials(status))])
    searched = f"{status['ants']:,} ants | {duration(status['search_seconds'])}"
    return f"{status['state']} | best {best_cost(status)} | {searched}" + " | simulated" * status.get(
        "simulated", False
    )


def show_status(status: Status) -> None:
    endings = {
        "finished": status["status"],
        "stopped": "`colony resume` goes on",
        "died": "it ended without saving; `colony resume` goes on",
        "copied": "it was fetched before its job had finished",
    }
    ending = status.get("error") or endings.get(status["state"])
    rows = [("Job", status["id"])] if "id" in status else []
    rows.append(("State", f"{status['state']}: {ending}" if ending else status["state"]))
    if "search_seconds" not in status:  # A study, or a job whose search has not begun.
        show_table([*rows, (status["command"].capitalize(), status["name"]), *_trials(status)])
        return
    faults = ", ".join(f"{count} {kind}" for kind, count in status["fault_counts"].items())
    show_table(
        [
            *rows,
            ("Problem", status["problem"]["name"]),
            ("Algorithm", f"{status['algorithm']}, seed {status['seed']}"),
            ("Cost", best_cost(status)),
            ("Search", f"{status['ants']:,} ants in {duration(status['search_seconds'])}"),
            ("Workers", f"{status['workers']}, with {duration(status['cpu_seconds'])} of CPU time"),
            ("Faults", faults or "none"),
            *simulation_facts(status.get("simulation")),
        ]
    )
    if status["solution"]:
        show_solution(status["problem"]["kind"], status["solution"], status["details"])


def _trials(status: Status) -> list[tuple[str, str]]:
    return [("Trials", f"{status['trials']:,} of {status['planned']:,}")] if "trials" in status else []
