"""Checks a job on the user's machine, and packs all that it needs.

Instances travel as they were read, in the form that a run directory stores. So the head needs none of the
user's files, modules or environment variables.
"""

import os
import tempfile
from collections.abc import Callable
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

import numpy as np

from cluster.jobs.archive import files_under, packed
from cluster.jobs.folder import REQUEST, Request, instance_store
from cluster.studies.spec import Choice, is_study, read_study
from colony.job.hunt import HuntKind
from colony.job.plan import Setup
from colony.job.settings import Job, Settings, read_job
from colony.job.toml import read_toml
from colony.running.start import default_algorithm, initial_solution
from colony.store import files
from problems.errors import InputError, quote
from problems.family import read_options
from problems.problem import Problem

_FOR_REAL = "The file asks for a simulation, but a job runs on the real cluster."

_LONGEST_NAME = 200

_Checked = tuple[dict[str, Any], list[Problem]]


def pack(
    source: Problem | str | os.PathLike[str], notice: Callable[[str], None], **options: Any
) -> tuple[Request, bytes]:
    """The request, and a zip archive of it with its instances."""
    options = {key: value for key, value in options.items() if value is not None and value is not False}
    run_dir, name = options.pop("run_dir", None), options.pop("name", None)
    if name is not None and not (isinstance(name, str) and 0 < len(name.strip()) <= _LONGEST_NAME):
        raise InputError(f"a job's name is text of 1 to {_LONGEST_NAME} characters, not {quote(name)}")
    if not isinstance(source, Problem | str | os.PathLike):
        raise InputError(f"expected a problem or the name of one, not {type(source).__name__}")
    for key in options.keys() & {"simulate", "cluster"}:
        raise InputError(f"{key} does not apply to a job, which runs on a real cluster")
    if not isinstance(source, Problem) and is_study(source):
        values, problems = _study(source, notice, options)
    else:
        values, problems = _search(source, notice, options)
    submitted = datetime.now(UTC).isoformat(timespec="milliseconds")
    request = Request(
        **values | ({"name": name} if name else {}),
        submitted=submitted,
        run_dir=run_dir and os.fspath(run_dir),
    )
    with tempfile.TemporaryDirectory(prefix="colony-job-") as staging:
        root = Path(staging)
        for number, problem in enumerate(problems):
            problem.require_storable()
            store = instance_store(root, number)
            store.path.mkdir(parents=True)
            store.write_problem(problem)
        files.write_json(root / REQUEST, request.as_json())
        return request, packed(root, files_under(root))


def _search(
    source: Problem | str | os.PathLike[str], notice: Callable[[str], None], options: dict[str, Any]
) -> _Checked:
    kind = {key: options.pop(key) for key in HuntKind.model_fields if key in options}
    hunt, initial = options.pop("hunt", False) or "exhaustive" in kind, options.pop("initial", None)
    if kind and not hunt:
        raise InputError(f"--{min(kind).replace('_', '-')} applies only to a hunt; add --hunt")
    if "full" in options:
        raise InputError("--full applies only to a study")
    if "output" in options:
        raise InputError("a job writes no file here; JobClient.solution gives its text")
    if isinstance(options.get("target"), np.generic):
        options["target"] = options["target"].item()
    if isinstance(source, Problem):
        for key in options.keys() & set(read_options()):
            raise InputError(f"the option {key!r} applies only to a problem that is read from a file")
        job, problem = Job.checked({"problem": source.name, **options}), source
    else:
        job = read_job(os.fspath(source), **options)
        problem = job.load_problem()
    if job.workers and job.max_workers and job.workers > job.max_workers:
        raise InputError(f"{job.workers:,} workers are asked for, and at most {job.max_workers:,} allowed")
    if job.simulate:
        notice(_FOR_REAL)
    if job.run_dir is not None:
        notice(f"The run is kept on the head, not in {job.run_dir}; `colony fetch` brings it here.")
    settings = Settings.checked(job.settings())
    if hunt:
        if problem.kind != "costas":
            raise InputError(f"a hunt is for costas:ORDER, and {problem.name} is a {problem.kind} problem")
        settings = HuntKind.checked(kind).applied_to(settings)
    command = "hunt" if hunt else "solve"
    Setup.of(problem, settings, default_algorithm(command))
    first = initial_solution(problem, job.initial if initial is None else initial)
    values = {
        "command": command,
        "name": problem.name,
        "settings": settings.model_dump(exclude_none=True),
        "initial": None if first is None else first.tolist(),
    }
    return values | job.model_dump(include={"workers", "max_workers", "oversubscribe"}), [problem]


def _study(path: str | os.PathLike[str], notice: Callable[[str], None], options: dict[str, Any]) -> _Checked:
    oversubscribe = options.pop("oversubscribe", False)
    options = {key: value for key, value in options.items() if value != {}}
    for key in options:
        if key not in ("full", "time", "workers", "isolated"):
            flag = "set" if key == "parameters" else key.replace("_", "-")
            raise InputError(f"--{flag} does not apply to a study, whose file holds its settings")
    workers = [options["workers"]] if "workers" in options else None
    choice = Choice.checked(options | {"workers": workers, "simulate": False})
    if read_toml(path).get("simulate"):
        notice(_FOR_REAL)
    study = read_study(path, choice, address="auto")
    values = {
        "command": "study",
        "name": Path(path).stem,
        "study": study.stored,
        "labels": list(study.problems),
        "workers": max(cell.workers for cell in study.stored.cells),
        "oversubscribe": oversubscribe,
    }
    return values, list(study.problems.values())
