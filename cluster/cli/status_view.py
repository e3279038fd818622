"""The status of a run or a job, for people."""

from typing import Any

from cluster.cli.solution_view import brief_solution
from cluster.cli.terminal import show, wrapped_rows
from cluster.enumeration import coverage_text, found_text, is_enumeration, summary_rows
from cluster.simulation.marks import simulation_facts
from colony.formatting import cost_text, duration, search_text

Status = dict[str, Any]

_FINISHED = {
    "shard": "this shard is done; `colony merge` joins it with the others",
    "merged": "merged; `colony resume` goes on",
}
_SCREEN_LINES = 23
"""A small terminal, less the line of the prompt."""


def best_cost(status: Status) -> str:
    return "none yet" if status["cost"] is None else cost_text(status["cost"])


def status_line(status: Status) -> str:
    if "search_seconds" not in status:
        return " | ".join([status["state"], *(text for _, text in _trials(status))])
    seconds, mark = duration(status["search_seconds"]), ["simulated"] * status.get("simulated", False)
    if is_enumeration(details := status["details"]):
        return " | ".join(
            [status["state"], coverage_text(details["coverage"]), found_text(details), seconds, *mark]
        )
    return " | ".join(
        [status["state"], f"best {best_cost(status)}", f"{status['ants']:,} ants", seconds, *mark]
    )


def show_status(status: Status) -> None:
    endings = {
        "finished": _FINISHED.get(status.get("stop_rule", ""), status["status"]),
        "stopped": "`colony resume` goes on",
        "died": "it ended without saving; `colony resume` goes on",
        "copied": "it was fetched before its job had finished",
    }
    ending = status.get("error") or status.get("reason") or endings.get(status["state"])
    rows = [("Job", status["id"])] if "id" in status else []
    rows.append(("State", f"{status['state']}: {ending}" if ending else status["state"]))
    if "search_seconds" not in status:  # A study, or a job whose search has not begun.
        show(
            "\n".join(
                wrapped_rows([*rows, (status["command"].capitalize(), status["name"]), *_trials(status)])
            )
        )
        return
    details, problem = status["details"], status["problem"]
    faults = ", ".join(f"{count} {kind}" for kind, count in status["fault_counts"].items())
    if is_enumeration(details):
        algorithm = f"exhaustive, of {details['starts']} arrays"
        summary = summary_rows(status)
    else:
        algorithm = f"{status['algorithm']}, seed {status['seed']}"
        search = search_text(status["ants"], status["search_seconds"])
        summary = [("Search", search), ("Cost", best_cost(status))]
    rows += [
        ("Problem", problem["name"]),
        ("Algorithm", algorithm),
        ("Workers", f"{status['workers']}, with {duration(status['cpu_seconds'])} of CPU time"),
        ("Faults", faults or "none"),
        *simulation_facts(status.get("simulation")),
        *summary,
    ]
    lines = wrapped_rows(rows)
    if status["solution"]:
        lines[:0] = brief_solution(problem["kind"], status["solution"], details, _SCREEN_LINES - len(lines))
    show("\n".join(lines))


def _trials(status: Status) -> list[tuple[str, str]]:
    return [("Trials", f"{status['trials']:,} of {status['planned']:,}")] if "trials" in status else []
