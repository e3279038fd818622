"""What programs may rely on: public names and signatures, flags, file keys, parameters and JSON fields.

At a release, `python -m tests.surface` adds the present surface to the fixture. Nothing is ever removed.
"""

import contextlib
import csv
import importlib
import inspect
import io
import json
import shutil
import tempfile
from pathlib import Path

import pytest
import typer

from cluster.cli.main import build_app

FIXTURE = Path(__file__).parent / "fixtures/released-surface.txt"
ROOT = Path(__file__).parents[1]
METHODS = {
    "Algorithm": "setup donors construct update reinforce cost new_archive new_array",
    "Observer": "notice progress finish",
    "Problem": "cost format_solution",
    "Qap": "format_instance",
    "Result": "plot",
    "Colouring": "from_graph",
    "Tsp": "from_points from_matrix",
    "BinaryCsp": "from_tables from_predicate",
    "RayEngine": "using __enter__",
    "JobClient": "submit resume jobs status logs follow wait stop stop_all remove fetch solution",
}
STUDY = """
problems = ["costas:7", "costas:8"]
variants = [{ algorithm = "mdraco" }, { algorithm = "prefix-ants", grid = { alpha = [0, 1] } }]
ants = 2000
seeds = 3
"""


def surface():
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        return {*_python(), *_flags(), *_models(), *_output(), *_jobs()}


def _python():
    for package in ("colony", "problems", "cluster"):
        module = importlib.import_module(package)
        for name in module.__all__:
            thing, path = getattr(module, name), f"{package}.{name}"
            yield f"name {path}"
            if inspect.isclass(thing) and issubclass(thing, Exception):
                yield from (f"base {path} {base.__name__}" for base in thing.__mro__[1:-2])
            elif callable(thing) and not hasattr(thing, "model_fields"):
                yield from _signature(path, thing)
            for method in METHODS.get(name, "").split():
                yield f"name {path}.{method}"
                yield from _signature(f"{path}.{method}", getattr(thing, method))


def _signature(path, function):
    parameters = inspect.signature(function).parameters.values()
    yield f"required {path} {[each.name for each in parameters if each.default is each.empty]}"
    for place, each in enumerate(parameters):
        yield f"argument {path} {each.name}"
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            yield f"position {path} {each.name} {place}"


def _flags():
    for name, command in typer.main.get_command(build_app()).commands.items():
        arguments = [each for each in command.params if not each.opts[0].startswith("-")]
        needed = sum(each.required for each in arguments)
        yield from (f"command {name} needs {count}" for count in range(needed, len(arguments) + 1))
        yield from (f"command {name} takes {count + 1}" for count in range(len(arguments)))
        for each in command.params:
            for flag in () if each in arguments else each.opts:
                yield f"flag {name} {flag}" + ("" if each.is_flag else " VALUE")


def _models():
    """The keys of the files that users write, and the fields of records that a short run leaves empty."""
    from cluster.simulation.model import ClusterModel
    from cluster.studies.analysis import Summary
    from cluster.studies.format import ProblemEntry, StudyFile, VariantEntry
    from colony import Result
    from colony.job.settings import Job
    from colony.running.verify import Verification

    for model in (Job, StudyFile, ProblemEntry, VariantEntry, Result, Summary, ClusterModel, Verification):
        schema = model.model_json_schema()
        for name, part in {model.__name__: schema, **schema.get("$defs", {})}.items():
            yield from (f"field {name}.{field}" for field in part.get("properties", ()))


def _output():
    shutil.copy(ROOT / "examples/uniform40.dat", "q.dat")
    Path("study.toml").write_text(STUDY)
    for command in (
        "solve q.dat --algorithm cas --ants 5 --workers 1 --output q.sln --run-dir run",
        "check q.dat q.sln",
        "status run",
        "hunt 28 --ants 2 --set steps=5 --workers 1 --run-dir hunt",
        "study study.toml --dry-run",
        "study study.toml --run-dir study",
        "solve q.dat --simulate --algorithm cas --ants 5 --workers 2",
        "hunt 9 --exhaustive --workers 1 --run-dir all",
        "verify all --sample 1 --workers 1",
        "merge merged all",
    ):
        modes = [word for word in command.split() if word in ("--dry-run", "--simulate", "--exhaustive")]
        name = " ".join([command.split()[0], *modes])
        yield from {f"json {name} {path}" for path in _paths(_json_of(command))}
    with open("study/trials.csv", newline="") as file:
        yield from (f"column {name}" for name in next(csv.reader(file)))
    for algorithm, forms in _json_of("algorithms").items():
        for form in forms:
            yield from (f"json algorithms {key}" for key in (*form, *form["parameters"]["local_search"]))
            yield from (
                f"parameters {algorithm} {kind} {name}"
                for kind in form["problems"]
                for name in form["parameters"]
            )


def _jobs():
    """What the service answers about a stored hunt and a stored study."""
    from cluster.engine.capacity import Resources
    from cluster.jobs.queries import Queries
    from cluster.jobs.scheduler import Scheduler

    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("COLONY_RUNS", str(FIXTURE.parent / "format-1/jobs"))
        queries = Queries(Scheduler(lambda: Resources(0, 0)))
        for job in queries.jobs():
            yield from (f"json jobs {key}" for key in job)
            yield from (f"json status JOB {key}" for key in queries.status(job["id"]))


def _json_of(command):
    with contextlib.redirect_stdout(io.StringIO()) as output:
        build_app()([*command.split(), "--json"], standalone_mode=False)
    return json.loads(output.getvalue())


def _paths(value, path=""):
    if isinstance(value, dict):
        # The lists of a study's summary are covered by its model, and phases come and go with the timing.
        for key in value.keys() - {"outcomes", "comparisons", "waiting"}:
            yield f"{path}.{key}"
            yield from _paths(value[key], f"{path}.{key}")
    elif isinstance(value, list):
        for item in value:
            yield from _paths(item, f"{path}[]")


if __name__ == "__main__":
    FIXTURE.write_text(
        "".join(f"{line}\n" for line in sorted(surface().union(FIXTURE.read_text().splitlines())))
    )
