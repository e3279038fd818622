"""A job as the user states it: on the command line, in a TOML file, or as arguments of `solve`."""

import os
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field

from colony.models import Model, Seconds
from colony.toml import read_toml
from problems.errors import InputError
from problems.loader import load
from problems.problem import Problem

Mode = Literal["sync", "async"]
Count = Annotated[int, Field(ge=1, lt=2**62)]

DEFAULT_SECONDS = 10.0
"""The budget of a run that states none."""
READ_OPTIONS = {"colors", "open", "start", "end", "table"}
"""The keys of a job that say how its problem is read."""


class Settings(Model):
    """How to search, and for how long."""

    algorithm: str | None = None
    local_search: str | None = None
    parameters: dict[str, Any] = Field(default_factory=dict)
    mode: Mode | None = None
    seed: Annotated[int, Field(ge=0, lt=2**63)] | None = None
    time: Seconds | None = None
    ants: Count | None = None
    target: int | float | None = None
    checkpoint_every: Seconds | None = None


class Job(Settings):
    """Settings, with the problem, the files and the place to run."""

    problem: str
    colors: Count | None = None
    open: bool | None = None
    start: str | int | None = None
    end: str | int | None = None
    table: Literal["xy", "latlon", "matrix"] | None = None
    initial: str | None = None
    output: str | None = None
    run_dir: str | None = None
    workers: Annotated[int, Field(ge=1, le=100_000)] | None = None
    address: str | None = None
    oversubscribe: bool = False

    def load_problem(self) -> Problem:
        return load(self.problem, **self.model_dump(include=READ_OPTIONS))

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


def read_job(problem: str, **overrides: Any) -> Job:
    """The job for a PROBLEM argument. `overrides` that are not None win over a job file's values."""
    overrides = {key: value for key, value in overrides.items() if value is not None}
    if not problem.lower().endswith(".toml"):
        return Job.checked({"problem": problem, **overrides})
    written = read_toml(problem)
    if "problems" in written:
        raise InputError(f"{problem} lists problems, so it is a study; run it with `colony study`")
    job, folder = Job.checked(written, where=problem), Path(problem).parent
    values = job.model_dump(exclude_none=True) | {"problem": problem_beside(folder, job.problem)}
    for key in values.keys() & {"initial", "output", "run_dir"}:
        values[key] = str(folder / os.path.expanduser(values[key]))
    parameters = job.parameters | overrides.pop("parameters", {})
    return Job.checked(values | overrides | {"parameters": parameters})
