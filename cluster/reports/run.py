"""The report on a run or a hunt."""

import math
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from cluster.enumeration import conclusion, is_enumeration, summary_rows
from cluster.jobs.copies import local_status
from cluster.reports.canvas import BLUE, Chart, panels, single
from cluster.reports.page import Page
from cluster.reports.result import draw_history
from cluster.reports.solution import drawn_problem, solution_parts
from cluster.simulation.marks import simulation_facts
from cluster.studies.format import value_text
from cluster.table import Table, number, percent
from colony.formatting import cost_text, duration, search_text
from colony.framework.parameters import without_old_names
from colony.result import Improvement, Result
from colony.store.directory import RunDirectory, improvements
from problems.problem import Problem

Values = dict[str, Any]

_MOST_FAULTS = 200
_STATES = {
    "running": "running: this is how far it has come",
    "copied": "unfinished: this is how far it had come when it was fetched",
    "died": "died without saving; colony resume goes on",
}


def run_page(directory: RunDirectory) -> Page:
    status, events = local_status(directory.path), directory.events()
    problem = drawn_problem(directory, status["problem"]["kind"]) if status["solution"] else None
    return _page(problem, status, events, improvements(events))


def result_page(result: Result) -> Page:
    """Of a run that kept no directory, and so no log."""
    status = result.as_json() | {"state": "finished", "command": "solve"}
    return _page(result._origin.problem, status, [], result.history)


def _page(problem: Problem | None, status: Values, events: list[Values], history: list[Improvement]) -> Page:
    statistics = [event for event in events if event["event"] == "statistics"]
    picture, listings = solution_parts(problem, status["solution"]) if status["solution"] else (None, [])
    details = status["details"]
    exhaustive = is_enumeration(details)
    counts = {key: value for key, value in details.items() if key not in ("hall", "solutions")}
    parts = [
        picture,
        _hall(details.get("hall")),
        None if exhaustive else _convergence(history, status["search_seconds"]),
        _entropy(statistics),
        None if exhaustive else _throughput(statistics, status["worker_loads"]),
        _phases(status),
        _faults(events, status["fault_counts"]),
        _listing("Parameters", without_old_names(status["parameters"])),
        _listing("Counts", status["counters"] | ({} if exhaustive else counts)),
        _arrays(details.get("solutions")),
        *listings,
    ]
    title = f"{'Hunt for' if status['command'] == 'hunt' else 'Run on'} {status['problem']['name']}"
    starts = sum(event["event"] == "start" for event in events)
    summary = conclusion(status) if exhaustive else ""
    page = Page(title, summary, _facts(status, starts), [part for part in parts if part is not None])
    return page.simulated() if status["simulated"] else page


def _facts(status: Values, starts: int) -> list[tuple[str, str]]:
    problem, cost = status["problem"], status["cost"]
    about = "".join(f", {key.replace('_', ' ')} {_text(value)}" for key, value in problem["facts"].items())
    search = search_text(status["ants"], status["search_seconds"])
    search += f", resumed {starts - 1} time{'s' * (starts > 2)}" * (starts > 1)
    best = "none yet" if cost is None else f"{cost_text(cost)}, found at {duration(status['best_seconds'])}"
    state = _STATES.get(status["state"]) or f"finished: {status['status']}"
    if status.get("stop_rule", status["status"]) != status["status"]:
        state += f", stopped by {status['stop_rule']}"
    return [
        ("State", state),
        ("Problem", f"{problem['kind']}, size {problem['size']}{about}"),
        ("Algorithm", f"{status['algorithm']}, {status['mode']}, seed {status['seed']}"),
        *(
            summary_rows(status)
            if is_enumeration(status["details"])
            else [("Cost", best), ("Search", search)]
        ),
        ("Workers", f"{status['workers']}, with {duration(status['cpu_seconds'])} of processor time"),
        *simulation_facts(status["simulation"]),
    ]


def _text(value: Any) -> str:
    return f"{value:.6g}" if isinstance(value, float) else value_text(value)


def _convergence(history: list[Improvement], end: float) -> Chart | None:
    if not history:
        return None
    figure, axes = single()
    draw_history(axes, history, end)
    return Chart("Convergence", "The best cost so far. Each dot is an improvement.", figure)


def _entropy(statistics: list[Values]) -> Chart | None:
    points = [(each["search_seconds"], each["entropy"]) for each in statistics if each["entropy"] is not None]
    if not points:
        return None
    figure, axes = single(height=2.8)
    axes.plot(*zip(*points, strict=True), color=BLUE, marker="o" * (len(points) < 40))
    axes.set(xlabel="Search time (s)", ylabel="Normalised entropy", ylim=(-0.03, 1.03), xlim=(0, None))
    return Chart(
        "Pheromone entropy",
        "It is 1 while all choices are equally likely, and 0 once the ants agree on one solution.",
        figure,
    )


def _throughput(statistics: list[Values], loads: list[Values]) -> Chart | None:
    rates: list[float] = []
    edges, ants = [0.0], 0
    for each in statistics:
        seconds = each["search_seconds"] - edges[-1]
        # Reports come in batches, so a short stretch says little.
        if seconds > 0.4 or (seconds > 0 and not rates and each is statistics[-1]):
            rates.append(
                (each["ants"] - ants) / seconds / max(1, each["workers"])
                if each["ants"] >= ants
                else math.nan
            )
            edges.append(each["search_seconds"])
            ants = each["ants"]
    if not rates:
        return None
    figure, axes = panels(
        ["Over time, mean of the workers", *["Of each worker now up"] * (len(loads) > 1)], 2.6
    )
    axes[0].stairs(rates, edges, color=BLUE, baseline=None, linewidth=1.5)
    axes[0].set(xlabel="Search time (s)", ylabel="Ants/s", ylim=(0, 1.1 * np.nanmax(rates) or 1))
    if len(loads) > 1:
        spans = [load["busy_seconds"] + load["waiting_seconds"] for load in loads]
        each_rate = [load["ants"] / span if span else 0 for load, span in zip(loads, spans, strict=True)]
        axes[1].bar(range(len(loads)), each_rate, color=BLUE)
        axes[1].set(xlabel="Worker", ylabel="Ants/s")
        axes[1].xaxis.set_major_locator(MaxNLocator(integer=True))
    return Chart("Throughput per worker", "", figure)


def _phases(status: Values) -> Table | None:
    total = sum(status["phase_seconds"].values())
    if not total:
        return None
    rows = [
        [phase.replace("_", " "), number(seconds), percent(seconds / total)]
        for phase, seconds in status["phase_seconds"].items()
    ]
    note = f"The queen spent {duration(status['queen_seconds'])} on {status['exchanges']:,} exchanges."
    return Table("Where the time went", note, ["Phase", "Seconds", "Share"], rows)


def _faults(events: list[Values], counts: dict[str, int]) -> Table:
    faults = [event for event in events if event["event"] == "fault"]
    rows = [
        [number(each["search_seconds"]), each["kind"], each["message"]] for each in faults[-_MOST_FAULTS:]
    ]
    note = ", ".join(f"{count} {kind}" for kind, count in counts.items()) or "None." * (not faults)
    note += f" (the last {_MOST_FAULTS} are listed)" * (len(faults) > _MOST_FAULTS)
    return Table("Faults survived", note, ["At (s)", "Kind", "What happened"], rows)


def _hall(hall: list[Values] | None) -> Table | None:
    if not hall:
        return None
    origins = [f"{each['found_by']} ({each['starts']} starts)" for each in hall]
    numbers = {origin: str(place) for place, origin in enumerate(dict.fromkeys(origins), 1)}
    rows = [
        [str(each["cost"]), ", ".join(map(str, each["solution"])), numbers[origin]]
        for each, origin in zip(hall, origins, strict=True)
    ]
    note = "Each array lists the row of every column's dot, counted from 0. "
    head = ["Violations", "Array", "Method"]
    if len(numbers) == 1:
        note, head, rows = f"{note}All were found by {origins[0]}.", head[:2], [row[:2] for row in rows]
    else:
        note += (
            "The methods are: " + "; ".join(f"{number}, {origin}" for origin, number in numbers.items()) + "."
        )
    return Table("Hall of the best arrays", note, head, rows)


def _arrays(arrays: list[list[int]] | None) -> Table | None:
    if not arrays:
        return None
    rows = [[str(place), ", ".join(map(str, each))] for place, each in enumerate(arrays, 1)]
    note = "One for each class under the square's eight symmetries. Rows count from 0."
    return Table("Arrays found", note, ["Class", "Array"], rows)


def _listing(title: str, values: Values) -> Table | None:
    rows = [[name, _text(value)] for name, value in values.items()]
    return Table(title, "", ["Name", "Value"], rows) if rows else None
