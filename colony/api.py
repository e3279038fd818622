"""The front door: `solve`, `hunt`, `resume` and `report`. It reaches up to `cluster` only when asked to."""

import pathlib
from collections.abc import Mapping
from time import monotonic
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from colony.framework.algorithm import Algorithm
from colony.job.hunt import HuntKind
from colony.job.settings import Job, Settings
from colony.models import Mode
from colony.own_packages import require_own
from colony.result import Result
from colony.running.driver import Callback
from colony.running.engine import Engine
from colony.running.observer import Observer
from colony.running.start import Path, Start
from colony.store.directory import RunDirectory
from problems.errors import InputError
from problems.problem import Problem


def solve(
    problem: Problem | Path,
    *,
    algorithm: str | type[Algorithm] | None = None,
    local_search: str | None = None,
    parameters: Mapping[str, Any] | None = None,
    mode: Mode | None = None,
    seed: int | None = None,
    time: float | str | None = None,
    ants: int | None = None,
    target: float | None = None,
    initial: ArrayLike | Path | None = None,
    run_dir: Path | None = None,
    checkpoint_every: float | str | None = None,
    isolated: bool | None = None,
    workers_per_relay: int | None = None,
    workers: int | None = None,
    address: str | None = None,
    engine: Engine | None = None,
    observer: Observer | None = None,
    callback: Callback | None = None,
) -> Result:
    """Search for a good solution of `problem`: an instance, or anything that `load` takes.

    `algorithm` is a name, a subclass of `Algorithm`, or FILE.py:CLASS.
    With no `algorithm`, the strongest set-up for the problem runs. With no stop rule, it runs for 10 s.
    It runs on one core, unless `workers` asks for more or `address` names a Ray cluster.
    `callback(progress)` is called as it runs, and ends it by returning True or raising StopIteration.
    That, or a signal such as Ctrl-C, gives a result with the status "interrupted".
    Repeating the call on a `run_dir` finishes what is left of the budget.
    """
    began = monotonic()
    settings = Settings.checked(
        {
            "algorithm": algorithm,
            "local_search": local_search,
            "parameters": parameters or {},
            "mode": mode,
            "seed": seed,
            "time": time,
            "ants": ants,
            "target": target.item() if isinstance(target, np.generic) else target,
            "checkpoint_every": checkpoint_every,
            "isolated": isolated,
            "workers_per_relay": workers_per_relay,
        }
    )
    if str(settings.parameters.get("starts")).lower() == "algebraic":
        raise InputError("solve always searches; for algebraic starts, use `colony hunt`")
    return Start(_engine(engine, workers, address), observer, began, callback).new(
        "solve", problem, settings, initial, run_dir
    )


def hunt(
    order: int,
    run_dir: Path,
    *,
    starts: str | None = None,
    exhaustive: bool = False,
    shard: str | None = None,
    first: bool = False,
    rich_first: bool = False,
    initial: ArrayLike | Path | None = None,
    workers: int | None = None,
    address: str | None = None,
    engine: Engine | None = None,
    observer: Observer | None = None,
    callback: Callback | None = None,
    **settings: Any,
) -> Result:
    """Hunt for a Costas array until one is found or the hunt is stopped. `settings` are `solve`'s.

    `starts` is random, symmetric or algebraic. The result's `details["hall"]` holds the best arrays.
    An `exhaustive` hunt instead finds every array, or those of one `shard` such as "2/8", or the `first`.
    Repeating the call resumes the hunt, and `time` and `ants` are then a further budget.
    """
    began = monotonic()
    kind = {
        "starts": starts,
        "exhaustive": exhaustive,
        "shard": shard,
        "first": first,
        "rich_first": rich_first,
    }
    checked = HuntKind.checked(kind).applied_to(Settings.checked(settings))
    return Start(_engine(engine, workers, address), observer, began, callback).new(
        "hunt", f"costas:{order}", checked, initial, run_dir
    )


def resume(
    run_dir: Path,
    *,
    time: float | str | None = None,
    ants: int | None = None,
    parameters: Mapping[str, Any] | None = None,
    problem: Problem | None = None,
    workers: int | None = None,
    address: str | None = None,
    engine: Engine | None = None,
    observer: Observer | None = None,
    callback: Callback | None = None,
) -> Result:
    """Go on with the run in `run_dir`, for a further `time` or `ants`, or else for what is left.

    `parameters` may enlarge a hunt's hall, or change an exhaustive hunt's shard.
    Only a problem of your own that was not loaded from a module has to be given again.
    """
    began = monotonic()
    start = Start(_engine(engine, workers, address), observer, began, callback)
    settings = Settings.checked({"time": time, "ants": ants, "parameters": parameters or {}})
    return start.again(RunDirectory(run_dir), settings, problem)


def report(run: Result | Path, output: Path | None = None) -> pathlib.Path:
    """Write one self-contained HTML page about a result, a run directory or a study, and return its path.

    The default is report.html, in the run's directory if it has one.
    """
    require_own("cluster")
    from cluster.reports.report import write_report

    return write_report(run, output)


def _engine(engine: Engine | None, workers: int | None, address: str | None) -> Engine | None:
    if workers is None and address is None:
        return engine
    if engine is not None:
        raise InputError("give either engine=, or workers= and address=")
    place = Job.checked({"problem": "", "workers": workers, "address": address})
    require_own("cluster")
    from cluster.placement import engine_for

    return engine_for(place.workers, place.address)
