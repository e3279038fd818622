"""A job as the user states it: on the command line, in a TOML file, or as arguments of `solve`."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, Self

from pydantic import Field, create_model

from colony.job.toml import read_toml
from colony.models import Mode, Model, Seconds
from colony.own_algorithm import OwnAlgorithm, packed_if_own
from problems.errors import InputError
from problems.family import file_options, read_options
from problems.loader import load, source_file
from problems.problem import Problem

Count = Annotated[int, Field(ge=1, lt=2**62)]

DEFAULT_SECONDS = 10.0
"""The budget of a run that states none."""

ReadOptions: Any = create_model(  # type: ignore[call-overload]
    "ReadOptions",
    __base__=Model,
    **{name: (option.annotation | None, None) for name, option in read_options().items()},
)
"""The keys of a job, or of a study's problem, that say how the problem is read."""


class Settings(Model):
    """How to search, and for how long."""

    algorithm: str | OwnAlgorithm | None = None
    local_search: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    mode: Mode | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    time: Seconds | None = None
    ants: Count | None = None
    target: int | float | None = None
    checkpoint_every: Seconds | None = None
    isolated: bool | None = None
    workers_per_relay: Annotated[int, Field(ge=0, le=100_000)] | None = None

    @classmethod
    def checked(cls, values: Mapping[str, Any], where: str = "") -> Self:
        return super().checked({**values, "algorithm": packed_if_own(values.get("algorithm"))}, where)

    def given_parameters(self) -> dict[str, Any]:
        """`parameters`, with the local search among them."""
        given = dict(self.parameters)
        if (
            self.local_search is not None
            and given.setdefault("local_search", self.local_search) != self.local_search
        ):
            raise InputError(f"two local searches are given: {given['local_search']} and {self.local_search}")
        return given


class Job(Settings, ReadOptions):
    """Settings, with the problem, the files and the place to run."""

    problem: str
    initial: str | None = None
    output: str | None = None
    run_dir: str | None = None
    workers: Annotated[int, Field(ge=1, le=100_000)] | None = None
    max_workers: Annotated[int, Field(ge=1, le=100_000)] | None = None
    address: str | None = None
    oversubscribe: bool = False
    simulate: bool | None = None
    cluster: dict[str, Any] = Field(default_factory=dict)

    def load_problem(self) -> Problem:
        return load(self.problem, **self.model_dump(include=set(read_options())))

    def inputs(self) -> list[str]:
        """The files that it reads."""
        named = (getattr(self, key) for key in ("initial", *file_options()))
        return [source_file(each) for each in (self.problem, *named) if each is not None]

    def settings(self) -> dict[str, Any]:
        """The keyword arguments for `solve` that are settings."""
        return self.model_dump(include=set(Settings.model_fields), exclude_none=True)


def problem_beside(folder: Path, problem: str) -> str:
    """A PROBLEM named in a file is looked for in that file's folder."""
    module, colon, name = problem.rpartition(":")
    if not colon or os.path.exists(folder / problem):
        return str(folder / os.path.expanduser(problem))
    source = folder / f"{module.removesuffix('.py')}.py"
    return f"{source}:{name}" if name.isidentifier() and os.path.isfile(source) else problem


def algorithm_beside(folder: Path, algorithm: Any) -> Any:
    return problem_beside(folder, algorithm) if isinstance(algorithm, str) and ":" in algorithm else algorithm


def read_job(problem: str, **overrides: Any) -> Job:
    """The job for a PROBLEM argument. `overrides` that are not None win over a job file's values."""
    overrides = {key: value for key, value in overrides.items() if value is not None}
    if not problem.lower().endswith(".toml"):
        return Job.checked({"problem": problem, **overrides})
    written = read_toml(problem)
    if "problems" in written:
        raise InputError(f"{problem} lists problems, so it is a study; run it with `colony study`")
    folder = Path(problem).parent
    job = Job.checked(
        written | {"algorithm": algorithm_beside(folder, written.get("algorithm"))}, where=problem
    )
    values = job.model_dump(exclude_none=True) | {"problem": problem_beside(folder, job.problem)}
    for key in values.keys() & {"initial", "output", "run_dir", *file_options()}:
        values[key] = str(folder / os.path.expanduser(values[key]))
    merged = {key: values[key] | overrides.get(key, {}) for key in ("parameters", "cluster")}
    return Job.checked(values | overrides | merged)
