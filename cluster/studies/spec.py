"""Reads a study file into cells. Every problem and parameter is checked before anything runs."""

import os
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import Field

from cluster.simulation.model import NO_ADDRESS, NOT_SIMULATED, ClusterModel
from cluster.studies.entries import Variant, is_named, read_entries, selected_problems, selected_variants
from cluster.studies.format import (
    MAX_TRIALS,
    Layer,
    OneWorker,
    ProblemEntry,
    Seeds,
    StudyFile,
    WorkerCounts,
    overlay,
    per_size,
)
from cluster.studies.records import Cell, StoredStudy
from colony.framework.parameters import by_current_names
from colony.job.plan import Limits, Setup
from colony.job.settings import Job, Settings, algorithm_beside, problem_beside
from colony.job.toml import read_toml
from colony.models import Model, Seconds
from colony.own_algorithm import OwnAlgorithm
from problems.errors import InputError, quote
from problems.family import file_options, read_options
from problems.problem import Problem

_DEFAULTS: dict[str, Any] = {"seeds": [1, 2, 3, 4, 5], "workers": [1]}


class Choice(Model):
    """What the command line changes in a study."""

    full: bool = False
    seeds: Seeds | None = None
    workers: WorkerCounts | None = None
    time: Any = None
    one_worker: OneWorker | None = None
    isolated: bool | None = None
    simulate: bool | None = None
    cluster: dict[str, Any] = Field(default_factory=dict)
    problems: list[str] = Field(default_factory=list)
    variants: list[str] = Field(default_factory=list)


class _CoreTime(Model):
    core_time: Seconds


@dataclass(frozen=True)
class Study:
    stored: StoredStudy
    problems: dict[str, Problem]
    """By label."""


def is_study(path: str | os.PathLike[str]) -> bool:
    """Whether a PROBLEM argument is a study file. A job file has `problem`, and a study `problems`."""
    return os.fspath(path).lower().endswith(".toml") and "problems" in read_toml(path)


def read_study(
    path: str | os.PathLike[str],
    choice: Choice | None = None,
    address: str | None = None,
    stored_cells: Sequence[Cell] = (),
    stored_cluster: dict[str, Any] | None = None,
) -> Study:
    """The study in a file. With the `address` of a cluster, even a lone worker runs there.

    A variant that names no algorithm has the one of its `stored_cells`, whatever the default is now.
    What is not given of a simulated cluster comes from `stored_cluster`.
    """
    algorithms = {(cell.problem, cell.variant): cell.own or cell.algorithm for cell in stored_cells}
    choice, name = choice or Choice(), os.fspath(path)
    file, entries, variants = read_entries(name, choice.full)
    cluster = _cluster(file, choice, stored_cluster)
    if cluster is not None and address is not None:
        raise InputError(NO_ADDRESS)
    variants = selected_variants(variants, choice.variants)
    entries = selected_problems(entries, choice.problems)
    cells: list[Cell] = []
    problems = {}
    trials = 0
    for entry in entries:
        assert entry.label is not None
        where = f"{name}: problem {quote(entry.label)}"
        fitting = [
            each for each in variants if each.entry.problems is None or is_named(entry, each.entry.problems)
        ]
        if not fitting:
            continue
        try:
            source = problem_beside(Path(name).parent, _with_variables(entry.problem))
            options = entry.model_dump(include=set(read_options()), exclude_none=True)
            for key in options.keys() & file_options():
                options[key] = str(Path(name).parent / _with_variables(options[key]))
            problem = problems[entry.label] = Job.checked({"problem": source, **options}).load_problem()
            if problem.maximize:
                raise InputError("a study ranks the least cost first; to maximise, negate the flows")
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        fingerprint = problem.fingerprint()
        for variant in fitting:
            try:
                default = algorithms.get((entry.label, variant.label))
                found = list(
                    _cells(file, entry, variant, choice, problem, fingerprint, default, Path(name).parent)
                )
            except InputError as error:
                raise InputError(f"{where}, variant {quote(variant.label)}: {error}") from None
            cells += found
            trials += sum(len(cell.seeds) for cell in found)
            if trials > MAX_TRIALS:
                raise InputError(f"{name}: more than the limit of {MAX_TRIALS:,} trials")
    if not cells:
        raise InputError(f"{name}: none of these variants runs on any of these problems")
    distributed = address is not None or any(cell.workers > 1 for cell in cells)
    for cell in cells:
        if cell.workers == 1:
            cell.engine = choice.one_worker or file.one_worker or ("ray" if distributed else "in-process")
    stored = StoredStudy(
        title=file.title or Path(name).stem,
        description=file.description.strip(),
        full=choice.full,
        forecast=file.forecast,
        cells=cells,
        cluster=cluster,
    )
    return Study(stored, problems)


def _cluster(file: StudyFile, choice: Choice, stored: dict[str, Any] | None) -> dict[str, Any] | None:
    """The simulated cluster, or None for real trials."""
    cluster = ClusterModel.checked((stored or {}) | file.cluster | choice.cluster, "cluster")
    if next(each for each in (choice.simulate, file.simulate, stored is not None) if each is not None):
        return cluster.model_dump()
    if choice.cluster:
        raise InputError(NOT_SIMULATED)
    return None


def _with_variables(text: str) -> str:
    return os.path.expanduser(re.sub(r"\$\{(\w+)\}", _variable, text))


def _variable(found: re.Match[str]) -> str:
    value = os.environ.get(found.group(1))
    if not value:
        raise InputError(f"the environment variable {found.group(1)} is not set")
    # A folder in the environment is meant from where the command is typed, not from the study file.
    return os.path.abspath(value) if found.start() == 0 and os.path.exists(value) else value


def _cells(
    file: StudyFile,
    entry: ProblemEntry,
    variant: Variant,
    choice: Choice,
    problem: Problem,
    fingerprint: str,
    default: str | OwnAlgorithm | None,
    folder: Path,
) -> Iterator[Cell]:
    layers = [
        layer.model_dump(include=set(Layer.model_fields), exclude_none=True)
        for layer in (file, entry, variant.entry, choice)
    ]
    settings_keys = variant.point.keys() & {"ants", "time", "core_time", "mode", "local_search"}
    point: dict[str, Any] = {key: variant.point[key] for key in settings_keys}
    point["parameters"] = {key: value for key, value in variant.point.items() if key not in settings_keys}
    values: dict[str, Any] = reduce(overlay, [*layers[:-1], point, layers[-1]], dict(_DEFAULTS))
    seeds, workers = (sorted(set(values.pop(key))) for key in ("seeds", "workers"))
    if values.get("target") == "reference":
        if entry.reference is None:
            raise InputError('target = "reference", but the problem has no reference')
        values["target"] = entry.reference
    values["parameters"] = {key: per_size(value, problem.size) for key, value in values["parameters"].items()}
    values["algorithm"] = algorithm_beside(folder, values.get("algorithm"))
    shared_out = "core_time" in values
    if shared_out:
        if "time" in values:
            raise InputError("give time or core_time, not both")
        core_time = per_size(values.pop("core_time"), problem.size)
        values["time"] = _CoreTime.checked({"core_time": core_time}).core_time
    settings = Settings.checked(
        values | {key: per_size(values.get(key), problem.size) for key in ("ants", "time")}
    )
    if settings.time is None and settings.ants is None:
        raise InputError("a trial needs a budget: give time or ants")
    setup = Setup.of(problem, settings, default)
    given = [key for key in ("algorithm", "mode", "isolated") if getattr(settings, key) is not None]
    given += by_current_names(settings.given_parameters(), setup.parameters)
    given += ["engine"] * bool(choice.one_worker or file.one_worker)
    for count in workers:
        seconds = settings.time and settings.time / (count if shared_out else 1)
        yield Cell(
            problem=str(entry.label),
            variant=variant.label,
            workers=count,
            group=str(entry.group),
            family=variant.family,
            point=variant.point,
            size=problem.size,
            fingerprint=fingerprint,
            satisfaction=problem.satisfaction,
            reference=entry.reference,
            engine="ray",
            algorithm=setup.algorithm,
            parameters=setup.parameters,
            mode=setup.mode,
            limits=Limits(seconds=seconds, ants=settings.ants, target=settings.target),
            seeds=seeds,
            isolated=setup.isolated,
            workers_per_relay=settings.workers_per_relay,
            own=setup.own,
            given=given,
        )
