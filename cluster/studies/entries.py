"""The problems and variants that a study file lists, and the choice among them by name."""

import itertools
import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from cluster.studies.format import (
    MAX_TRIALS,
    ProblemEntry,
    StudyFile,
    VariantEntry,
    at_size,
    value_text,
)
from colony.job.toml import read_toml
from colony.models import suggestion
from problems.errors import InputError, quote
from problems.reading.text import Text


@dataclass(frozen=True)
class Variant:
    """A variant at one point of its grid."""

    entry: VariantEntry
    family: str
    point: dict[str, Any]

    @property
    def label(self) -> str:
        return " ".join([self.family, *(f"{key}={value_text(value)}" for key, value in self.point.items())])


def read_entries(name: str, full: bool) -> tuple[StudyFile, list[ProblemEntry], list[Variant]]:
    """All that can be read and checked without the instances."""
    written = read_toml(name)
    if "problem" in written and "problems" not in written:
        advice = "a study has problems = [...], and a job file goes to `colony solve`"
        raise InputError(f"{name} names one problem; {advice}")
    file = at_size(StudyFile, written, full, name)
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


def is_named(entry: ProblemEntry, words: list[str]) -> bool:
    return entry.label in words or entry.group in words


def selected_problems(entries: list[ProblemEntry], words: list[str]) -> list[ProblemEntry]:
    known = dict.fromkeys(str(word) for entry in entries for word in (entry.group, entry.label))
    _require_known(words, list(known), "this size of the study has no problem")
    return [entry for entry in entries if not words or is_named(entry, words)]


def selected_variants(variants: list[Variant], words: list[str]) -> list[Variant]:
    known = dict.fromkeys(word for variant in variants for word in (variant.family, variant.label))
    _require_known(words, list(known), "this size of the study has no variant")
    return [variant for variant in variants if not words or {variant.family, variant.label} & set(words)]
