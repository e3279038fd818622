"""An exhaustive hunt in words, for the terminal and the report alike."""

from collections.abc import Mapping
from typing import Any

from cluster.table import number
from colony.formatting import duration

Values = Mapping[str, Any]

_UNITS = (("years", 365.25 * 86400), ("days", 86400), ("hours", 3600), ("minutes", 60), ("seconds", 1))


def is_enumeration(details: Values) -> bool:
    return "coverage" in details


def coverage_text(share: float) -> str:
    """Never 100 % before the end."""
    return "100 %" if share == 1 else f"{number(min(100 * share, 99.9))} %"


def long_time(seconds: float, *interval: float, kind: str = "") -> str:
    """In a unit that suits it, with any interval in the same unit."""
    unit, length = next((each for each in _UNITS if seconds >= 2 * each[1]), _UNITS[-1])
    bounds = " to ".join(number(each / length) for each in interval)
    return f"{number(seconds / length)} {kind}{unit}" + (f" ({bounds})" if interval else "")


def found_text(details: Values) -> str:
    arrays, classes = details["arrays"], details["classes"]
    if not arrays:
        return "no array"
    return f"{arrays:,} array{'s' * (arrays != 1)} in {classes:,} class{'es' * (classes != 1)}"


def summary_rows(status: Values) -> list[tuple[str, str]]:
    """Coverage, rate, time left and arrays found, from a status or a result."""
    details, seconds = status["details"], status["search_seconds"]
    units = f"{details['finished_units']:,} of {details['units']:,} units"
    rows = [("Coverage", f"{coverage_text(details['coverage'])}, {units}")]
    if details["shard"] != "1/1":
        rows.append(
            ("Shard", f"{details['shard']}, of which {coverage_text(details['shard_coverage'])} is done")
        )
    if seconds and (nodes := status["counters"].get("nodes")):
        rows.append(("Rate", f"{number(nodes / seconds / 1e6)} million nodes/s, over {duration(seconds)}"))
    if details["coverage"] < 1:
        rows.append(("Work left", _work_left(details)))
    if details["shard_core_seconds_left"] and (workers := status["workers"]):
        left = long_time(details["shard_core_seconds_left"] / workers)
        scope = " for this shard" * (details["shard"] != "1/1")
        rows.append(("Time left", f"{left}{scope}, on {workers:,} worker{'s' * (workers != 1)}"))
    none_exists = details["coverage"] == 1 and not details["arrays"]
    return [*rows, ("Found", found_text(details) + ": none exists" * none_exists)]


def conclusion(status: Values) -> str:
    """What has been ruled out, and at what cost."""
    details, order = status["details"], status["problem"]["size"]
    sought = f"{'symmetric ' * (details['starts'] == 'symmetric')}Costas array"
    cost = long_time(details["core_seconds"], kind="core-")
    if details["coverage"] == 1:
        verdict = f"There are no other {sought}s" if details["arrays"] else f"So there is no {sought}"
        return (
            f"The whole search space was covered, at a cost of {cost}, and it holds {found_text(details)}. "
            f"{verdict} of order {order}."
        )
    return (
        f"So far {coverage_text(details['coverage'])} of the search for {sought}s of order {order} is "
        f"finished, at a cost of {cost}, and has found {found_text(details)}. Any other array is ruled out "
        f"in that part only. Nothing is known about the rest, whose cost is {_work_left(details)}."
    )


def _work_left(details: Values) -> str:
    if details["core_seconds_left"] is None:
        return "not known until two units are finished"
    return "about " + long_time(
        details["core_seconds_left"], *details["core_seconds_left_interval"], kind="core-"
    )
