"""The keys of a study file, at its quick size or its full size."""

import json
import re
from collections.abc import Mapping
from fractions import Fraction
from typing import Annotated, Any, Literal, TypeVar

from pydantic import BeforeValidator, Field

from colony.job.settings import ReadOptions
from colony.models import Mode, Model

MAX_TRIALS = 1_000_000
MAX_WORKERS = 100_000

_PER_SIZE = re.compile(r"([0-9]{1,18}(?:\.[0-9]{1,18})?)? ?n(\^2)?(?:/([1-9][0-9]{0,8}))?")


def _listed(value: object) -> object:
    return value if isinstance(value, list) else [value]


def _seeds(value: object) -> object:
    if isinstance(value, list):
        return value
    if isinstance(value, bool) or not isinstance(value, int):
        raise ValueError("should be a number of seeds or a list of them, without quotation marks")
    if not 1 <= value <= MAX_TRIALS:
        raise ValueError(f"should be from 1 to {MAX_TRIALS:,}")
    return list(range(1, value + 1))


Label = Annotated[str, Field(min_length=1, max_length=200)]
Seeds = Annotated[
    list[Annotated[int, Field(ge=0, lt=2**63, strict=True)]], BeforeValidator(_seeds), Field(min_length=1)
]
WorkerCounts = Annotated[
    list[Annotated[int, Field(ge=1, le=MAX_WORKERS, strict=True)]],
    BeforeValidator(_listed),
    Field(min_length=1),
]
Grid = dict[str, Annotated[list[Any], Field(min_length=1)]]
OneWorker = Literal["ray", "in-process"]


class Layer(Model):
    """Settings that a study, a problem or a variant may give. They are checked once the size is known."""

    algorithm: str | None = None
    local_search: str | None = None
    mode: Mode | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    time: Any = None
    core_time: Any = None
    ants: Any = None
    target: Any = None
    seeds: Seeds | None = None
    workers: WorkerCounts | None = None
    isolated: bool | None = None
    workers_per_relay: int | None = None


class ProblemEntry(Layer, ReadOptions):
    problem: str
    label: Label | None = None
    group: Label | None = None
    instances: Annotated[int, Field(ge=1, le=10_000)] | None = None
    reference: int | float | None = None
    only: Literal["quick", "full"] | None = None


class VariantEntry(Layer):
    label: Label | None = None
    grid: Grid = Field(default_factory=dict)
    problems: list[str] | None = None
    only: Literal["quick", "full"] | None = None


class StudyFile(Layer):
    title: Label | None = None
    description: str = ""
    problems: Annotated[list[Any], Field(min_length=1)]
    variants: list[Any] = Field(default_factory=list)
    grid: Grid = Field(default_factory=dict)
    one_worker: OneWorker | None = None
    simulate: bool | None = None
    cluster: dict[str, Any] = Field(default_factory=dict)
    forecast: WorkerCounts = Field(default_factory=lambda: [4, 16, 64, 250])


L = TypeVar("L", bound=Layer)


def overlay(below: Mapping[str, Any], above: Mapping[str, Any]) -> dict[str, Any]:
    """`above` wins, with either kind of time. Parameters, grids and the cluster are merged key by key."""
    merged = {**below, **above}
    for key, other in (("time", "core_time"), ("core_time", "time")):
        if key in above and other not in above:
            merged.pop(other, None)
    for key in ("parameters", "grid", "cluster"):
        if isinstance(below.get(key), dict) and isinstance(above.get(key), dict):
            merged[key] = below[key] | above[key]
    return merged


def at_size(model: type[L], values: Mapping[str, Any], full: bool, where: str) -> L:
    """A table with its `full` table laid over it, or left out. Both forms must be valid."""
    quick = dict(values)
    larger = quick.pop("full") if isinstance(quick.get("full"), dict) else {}
    small = model.checked(quick, where)
    large = model.checked(overlay(quick, larger), f"{where}, at full size")
    return large if full else small


def per_size(value: Any, size: int) -> Any:
    """The number that "10000n", "n^2" or "n/4" stands for. Any other value is left as it is."""
    found = _PER_SIZE.fullmatch(value.strip()) if isinstance(value, str) else None
    if not found:
        return value
    factor, squared, divisor = found.groups()
    number = Fraction(factor or 1) * size ** (2 if squared else 1) / int(divisor or 1)
    return int(number) if number.denominator == 1 else float(number)


def value_text(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value, default=str)
