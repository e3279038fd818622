"""What the live page shows of one run or job, as JSON values. For a job, it is made on the head."""

from typing import Any

from cluster.enumeration import is_enumeration, summary_rows
from cluster.simulation.marks import simulation_facts
from cluster.table import number
from colony.formatting import cost_text, duration, search_text
from colony.result import thinned
from colony.store.directory import RunDirectory, improvements

Values = dict[str, Any]

_MOST_FAULTS = 10
_RATE_SECONDS = 5.0


def run_view(directory: RunDirectory, status: Values) -> Values:
    searched = "search_seconds" in status
    events = directory.events() if searched else []
    view = {key: status.get(key) for key in ("id", "name", "state", "reason", "error")}
    view |= {"facts": [], "share": None, "convergence": [], "picture": None}
    faults = [event for event in events if event["event"] == "fault"][-_MOST_FAULTS:]
    view["faults"] = [f"{duration(each['search_seconds'])}: {each['message']}" for each in faults]
    if "trials" in status:
        view["facts"] = [("Trials", f"{status['trials']:,} of {status['planned']:,}")]
        view["share"] = status["trials"] / max(1, status["planned"])
    elif searched:
        view["facts"] = _facts(status, events)
        if is_enumeration(status["details"]):
            view["share"] = status["details"]["coverage"]
        else:
            view["convergence"] = _convergence(status, events)
        if status["solution"]:
            view["picture"] = str(status["cost"])  # It changes when the picture does.
    return view


def _facts(status: Values, events: list[Values]) -> list[tuple[str, str]]:
    faults = ", ".join(f"{count} {kind}" for kind, count in status["fault_counts"].items())
    facts = [("Problem", status["problem"]["name"]), ("Algorithm", status["algorithm"])]
    facts += [("Workers", f"{status['workers']:,}")]
    if is_enumeration(status["details"]):
        facts += summary_rows(status)
    else:
        facts += [
            ("Best cost", "none yet" if status["cost"] is None else cost_text(status["cost"])),
            ("Search", search_text(status["ants"], status["search_seconds"])),
            ("Rate", f"{number(_rate(status, events))} ants/s"),
        ]
    return [*facts, ("Faults", faults or "none"), *simulation_facts(status["simulation"])]


def _rate(status: Values, events: list[Values]) -> float:
    """Since the latest statistics that are some seconds old."""
    now, ants = status["search_seconds"], status["ants"]
    earlier = (
        (each["search_seconds"], each["ants"])
        for each in reversed(events)
        if each["event"] == "statistics"
        and each["search_seconds"] < now - _RATE_SECONDS
        and each["ants"] <= ants
    )
    then, ants_then = next(earlier, (0.0, 0))
    return (ants - ants_then) / (now - then) if now else 0.0


def _convergence(status: Values, events: list[Values]) -> list[tuple[float, float]]:
    points = [(each.search_seconds, each.cost) for each in thinned(improvements(events))]
    return points and [*points, (max(points[-1][0], status["search_seconds"]), points[-1][1])]
