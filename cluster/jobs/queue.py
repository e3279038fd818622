"""Which waiting jobs may start, and why the others may not."""

from collections.abc import Sequence
from dataclasses import dataclass

from cluster.engine.capacity import Resources


@dataclass(frozen=True)
class Entry:
    job: str
    cores: int | None
    """None for an elastic job, and 0 for one that reserves no cores."""
    started: bool


def reasons_to_wait(entries: Sequence[Entry], resources: Resources) -> dict[str, str]:
    """For the jobs that may not start. `entries` are in order of arrival.

    Jobs that ask for a number of cores get them in that order. Elastic jobs have what is left.
    """
    holders = [entry.cores for entry in entries if entry.started]
    holders += [claim.cores for claim in resources.claims if not claim.job]  # Searches that are not jobs.
    reserved, elastic = sum(filter(None, holders)), holders.count(None)
    reasons: dict[str, str] = {}
    blocked_by = None
    for entry in entries:
        if entry.started or not entry.cores:
            continue
        # A started job makes the cluster grow. The next one waits until it has.
        room = resources.most_cores if reserved <= resources.cores else resources.cores
        if entry.cores > resources.most_cores:
            reasons[entry.job] = (
                f"it needs {_cores(entry.cores)}, and the cluster has {resources.most_cores:,}"
            )
        elif blocked_by:
            reasons[entry.job] = f"it is behind {blocked_by}"
        elif reserved + entry.cores > room:
            reasons[entry.job] = (
                f"it needs {_cores(entry.cores)}, and earlier jobs hold {reserved:,} of {resources.cores:,}"
            )
            blocked_by = entry.job
        else:
            reserved += entry.cores
    spare = min(resources.most_cores, resources.cores + 1) - reserved
    for entry in entries:
        if entry.cores is None and not entry.started:
            if elastic < spare:
                elastic += 1
            else:
                reasons[entry.job] = (
                    "other jobs use every core" if resources.cores else "the cluster has no core"
                )
    return reasons


def _cores(count: int) -> str:
    return f"{count:,} core{'s' * (count != 1)}"
