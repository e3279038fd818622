"""Checks an exhaustive hunt: recounts its arrays, and searches a random sample of its units again."""

import os
import random
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from itertools import islice

from pydantic import Field

from colony.algorithms.exhaustive.search import Exhaustive
from colony.framework.search import finish
from colony.job.plan import Plan
from colony.models import Model, Record
from colony.running.engine import COMPILING
from colony.store.directory import RunDirectory
from problems.costas.units import Outcome, Units, UnitSearch
from problems.errors import InputError
from problems.kernels.jit import compiling
from problems.problem import Arrays

_STATED = ("classes", "arrays", "coverage", "solutions")
_AT_ONCE = 1024


class Verification(Record):
    ok: bool
    mismatches: list[str]
    checked_units: int
    """Those that were searched again."""
    finished_units: int
    coverage: float
    classes: int
    """Each was recounted."""


class _Options(Model):
    sample: int = Field(ge=1)
    workers: int = Field(ge=1, le=4096)


def verify(
    run_dir: str | os.PathLike[str],
    *,
    sample: int = 20,
    spans: bool = False,
    seed: int | None = None,
    workers: int = 1,
    notice: Callable[[str], None] = lambda message: None,
) -> Verification:
    """Search `sample` finished units again, on `workers` threads, and compare their nodes and arrays.

    A long hunt keeps most units' counts only as sums over spans. With `spans`, the sample is of those.
    """
    _Options.checked({"sample": sample, "workers": workers})
    directory = RunDirectory(run_dir)
    job, problem, result = directory.job(), directory.problem(), directory.result()
    if not job.setup.exhaustive:
        raise InputError(f"{directory.path} holds no exhaustive hunt; `colony check` recounts its solution")
    stored = directory.checkpoint(notice).state
    if stored is None:
        raise InputError(f"{directory.path} has no checkpoint yet")
    search = Plan(problem, job.setup, job.limits).new_search()
    assert isinstance(search, Exhaustive)
    with compiling(f"costas-{job.setup.algorithm}", lambda: notice(COMPILING)):
        search.warm_up()
    search.resume(stored, search.revision, None)
    details = search.details()
    mismatches = [
        f"{rows} is not an array of the kind sought"
        for rows in stored["found"].tolist()
        if not search.is_sought(tuple(rows))
    ]
    if result is not None and result == directory.result():  # Otherwise it was resumed meanwhile.
        differing = [key for key in _STATED if result.details.get(key) != details[key]]
        differing += ["status"] * (result.status == "complete" and details["coverage"] < 1)
        mismatches += [f"result.json and the checkpoint differ in {key}" for key in differing]
    chosen = _sample(stored, sample, spans, random.Random(seed))
    count = sum(len(span) for span in chosen)
    seconds = count * details["core_seconds"] / max(1, details["finished_units"])
    notice(f"Searching {count:,} units again, which took about {seconds:,.0f} core-seconds.")
    mismatches += _mismatches(search, chosen, workers)
    return Verification(
        ok=not mismatches,
        mismatches=mismatches,
        checked_units=count,
        **{key: details[key] for key in ("finished_units", "coverage", "classes")},
    )


def _sample(stored: Arrays, size: int, spans: bool, chance: random.Random) -> dict[range, int]:
    """Spans, with the nodes that the record claims for each."""
    claims = [(range(first, end), nodes) for first, end, nodes in stored["spans"].tolist()]
    claims = [claim for claim in claims if (len(claim[0]) > 1) == spans] or claims
    return dict(chance.sample(claims, min(size, len(claims))))


def _mismatches(search: Exhaustive, chosen: dict[range, int], workers: int) -> Iterator[str]:
    record, nodes = search.record, dict.fromkeys(chosen, 0)
    wanted = ((span, unit) for span in chosen for unit in span)
    for span, unit, outcome in _searched(search.units, wanted, workers):
        nodes[span] += outcome.nodes
        for rows in outcome.arrays:
            if min(record.class_of(rows)) not in record.classes:
                yield f"unit {unit} holds the array {list(rows)}, which the record lacks"
    for span, claimed in chosen.items():
        if nodes[span] != claimed:
            name = f"unit {span.start} has" if len(span) == 1 else f"units {span.start} to {span[-1]} have"
            yield f"{name} {nodes[span]:,} nodes, and the record says {claimed:,}"


def _searched(
    units: Units, wanted: Iterator[tuple[range, int]], workers: int
) -> Iterator[tuple[range, int, Outcome]]:
    own = threading.local()

    def search(span: range, unit: int) -> tuple[range, int, Outcome]:
        if not hasattr(own, "search"):
            own.search = UnitSearch(units)
        return span, unit, finish(own.search.search(unit))

    with ThreadPoolExecutor(workers) as threads:
        while some := list(islice(wanted, max(_AT_ONCE, 16 * workers))):
            yield from threads.map(search, *zip(*some, strict=True))
