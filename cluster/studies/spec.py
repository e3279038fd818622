"""Reads a study file into cells. Every problem and parameter is checked before anything runs."""

import itertools
import json
import math
import os
import re
from collections.abc import Iterator
from dataclasses import dataclass
from functools import reduce
from pathlib import Path
from typing import Any

from pydantic import Field

from cluster.studies.format import (
    MAX_TRIALS,
    Layer,
    OneWorker,
    ProblemEntry,
    Seeds,
    StudyFile,
    VariantEntry,
    WorkerCounts,
    at_size,
    overlay,
    per_size,
)
from cluster.studies.records import Cell, StoredStudy
from colony.job import Job, Settings, problem_beside, read_toml
from colony.models import Model, suggestion
from colony.plan import Limits, Setup
from problems.errors import InputError, quote
from problems.problem import Problem
from problems.text import Text

_DEFAULTS: dict[str, Any] = {"seeds": [1, 2, 3, 4, 5], "workers": [1]}
_READ_OPTIONS = {"colors", "open", "start", "end", "table"}


class Choice(Model):
    """What the command line changes in a study."""

    full: bool = False
    seeds: Seeds | None = None
    workers: WorkerCounts | None = None
    time: Any = None
    one_worker: OneWorker | None = None
    problems: list[str] = Field(default_factory=list)
    variants: list[str] = Field(default_factory=list)


@dataclass(frozen=True)
class Study:
    stored: StoredStudy
    problems: dict[str, Problem]
    """By label."""


def is_study(path: str | os.PathLike[str]) -> bool:
    """Whether a PROBLEM argument is a study file. A job file has `problem`, and a study `problems`."""
    return os.fspath(path).lower().endswith(".toml") and "problems" in read_toml(path)


def read_study(
    path: str | os.PathLike[str], choice: Choice | None = None, address: str | None = None
) -> Study:
    """The study in a file. With the `address` of a cluster, even a lone worker runs there."""
    choice, name = choice or Choice(), os.fspath(path)
    file, entries, variants = read_entries(name, choice.full)
    variants = _selected_variants(variants, choice.variants)
    entries = _selected_problems(entries, choice.problems)
    cells: list[Cell] = []
    problems = {}
    trials = 0
    for entry in entries:
        assert entry.label is not None
        where = f"{name}: problem {quote(entry.label)}"
        fitting = [
            each for each in variants if each.entry.problems is None or _named(entry, each.entry.problems)
        ]
        if not fitting:
            continue
        try:
            source = problem_beside(Path(name).parent, re.sub(r"\$\{(\w+)\}", _variable, entry.problem))
            job = Job.checked({"problem": source, **entry.model_dump(include=_READ_OPTIONS)})
            problem = problems[entry.label] = job.load_problem()
        except InputError as error:
            raise InputError(f"{where}: {error}") from None
        fingerprint = problem.fingerprint()
        for variant in fitting:
            try:
                found = list(_cells(file, entry, variant, choice, problem, fingerprint))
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
    )
    return Study(stored, problems)


@dataclass(frozen=True)
class Variant:
    """A variant at one point of its grid."""

    entry: VariantEntry
    family: str
    point: dict[str, Any]

    @property
    def label(self) -> str:
        return " ".join([self.family, *(f"{key}={value_text(value)}" for key, value in self.point.items())])


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)


def read_entries(name: str, full: bool) -> tuple[StudyFile, list[ProblemEntry], list[Variant]]:
    """All that can be read and checked without the instances."""
    file = at_size(StudyFile, read_toml(name), full, name)
    left_out = "quick" if full else "full"
    entries = [
        instance
        for entry, where in _tables(ProblemEntry, file.problems, "problem", full, name)
        for instance in _instances(entry, where)
    ]
    names = {word for entry in entries for word in (entry.label, entry.group) if word}
    variants = []
    for variant, where in _tables(VariantEntry, file.variants or [{}], "algorithm", full, name):
        _require_known(variant.problems or [], sorted(names), f"{where}: unknown problem")
        grid = file.grid | variant.grid
        if math.prod(map(len, grid.values())) > MAX_TRIALS:
            raise InputError(f"{where}: more than the limit of {MAX_TRIALS:,} trials")
        family = variant.label or variant.algorithm or file.algorithm or "default"
        if variant.only != left_out:
            points = (dict(zip(grid, values, strict=True)) for values in itertools.product(*grid.values()))
            variants += [Variant(variant, family, point) for point in points]
    entries = [entry for entry in entries if entry.only != left_out]
    _require_distinct([str(entry.label) for entry in entries], f"{name}: two problems")
    _require_distinct([variant.label for variant in variants], f"{name}: two variants")
    return file, entries, variants


def _tables(model: Any, values: list[Any], main_key: str, full: bool, name: str) -> Iterator[tuple[Any, str]]:
    """Entries that are tables, or just the word for their `main_key`."""
    for number, value in enumerate(values, 1):
        where = f"{name}: {'problem' if model is ProblemEntry else 'variant'} {number}"
        yield at_size(model, value if isinstance(value, dict) else {main_key: value}, full, where), where


def _instances(entry: ProblemEntry, where: str) -> Iterator[ProblemEntry]:
    if (entry.instances is None) == ("{instance}" in entry.problem):
        raise InputError(f"{where}: `instances` and {{instance}} in the problem go together")
    label = entry.label or _default_label(entry.problem)
    if entry.instances is None:
        yield entry.model_copy(update={"label": label, "group": entry.group or label})
    for number in range(1, (entry.instances or 0) + 1):
        own = label.replace("{instance}", str(number)) if "{instance}" in label else f"{label} #{number}"
        problem = entry.problem.replace("{instance}", str(number))
        group = entry.group or label.replace("{instance}", "*")
        yield entry.model_copy(update={"problem": problem, "label": own, "group": group})


def _default_label(problem: str) -> str:
    last = problem.rpartition("/")[2]
    return last if ":" in last else Text(last, "").stem


def _require_distinct(labels: list[str], subject: str) -> None:
    for label, again in itertools.pairwise(sorted(labels)):
        if label == again:
            raise InputError(f"{subject} are called {quote(label)}; give each its own label")


def _require_known(words: list[str], known: list[str], subject: str) -> None:
    for word in words:
        if word not in known:
            raise InputError(f"{subject} {quote(word)}; {suggestion(word, known)}")


def _named(entry: ProblemEntry, words: list[str]) -> bool:
    return entry.label in words or entry.group in words


def _selected_problems(entries: list[ProblemEntry], words: list[str]) -> list[ProblemEntry]:
    known = dict.fromkeys(str(word) for entry in entries for word in (entry.group, entry.label))
    _require_known(words, list(known), "this size of the study has no problem")
    return [entry for entry in entries if not words or _named(entry, words)]


def _selected_variants(variants: list[Variant], words: list[str]) -> list[Variant]:
    known = dict.fromkeys(word for variant in variants for word in (variant.family, variant.label))
    _require_known(words, list(known), "this size of the study has no variant")
    return [variant for variant in variants if not words or {variant.family, variant.label} & set(words)]


def _variable(found: re.Match[str]) -> str:
    value = os.environ.get(found.group(1))
    if not value:
        raise InputError(f"the environment variable {found.group(1)} is not set")
    # A folder in the environment is meant from where the command is typed, not from the study file.
    return os.path.abspath(value) if found.start() == 0 and os.path.exists(value) else value


def _cells(
    file: StudyFile, entry: ProblemEntry, variant: Variant, choice: Choice, problem: Problem, fingerprint: str
) -> Iterator[Cell]:
    layers = [
        layer.model_dump(include=set(Layer.model_fields), exclude_none=True)
        for layer in (file, entry, variant.entry, choice)
    ]
    settings_keys = variant.point.keys() & {"ants", "time", "mode", "local_search"}
    point: dict[str, Any] = {key: variant.point[key] for key in settings_keys}
    point["parameters"] = {key: value for key, value in variant.point.items() if key not in settings_keys}
    values: dict[str, Any] = reduce(overlay, [*layers[:-1], point, layers[-1]], dict(_DEFAULTS))
    seeds, workers = (sorted(set(values.pop(key))) for key in ("seeds", "workers"))
    if values.get("target") == "reference":
        if entry.reference is None:
            raise InputError('target = "reference", but the problem has no reference')
        values["target"] = entry.reference
    values["parameters"] = {key: per_size(value, problem.size) for key, value in values["parameters"].items()}
    settings = Settings.checked(
        values | {key: per_size(values.get(key), problem.size) for key in ("ants", "time")}
    )
    if settings.time is None and settings.ants is None:
        raise InputError("a trial needs a budget: give time or ants")
    setup = Setup.of(problem, settings)
    for count in workers:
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
            limits=Limits(seconds=settings.time, ants=settings.ants, target=settings.target),
            seeds=seeds,
        )
