"""A job's entry point on the head: `python -m cluster.jobs.runner JOB ATTEMPT`."""

import json
import os
import shutil
import signal
import sys
from contextlib import redirect_stderr, redirect_stdout, suppress
from functools import partial
from pathlib import Path
from typing import Any, TextIO

from cluster.cli.display import Display
from cluster.cli.terminal import cost_text, say
from cluster.jobs.folder import REQUEST, Attempt, JobFolder, Request, instance_store
from cluster.placement import engine_for
from colony import api
from colony.errors import RunError
from colony.store import files
from colony.store.lock import hold
from problems.errors import InputError

_JOB_CONFIG = "RAY_JOB_CONFIG_JSON_ENV_VAR"


class _Tee:
    """Copies output into the job's folder, since Ray's log is lost with the head's records."""

    def __init__(self, stream: TextIO, copy: TextIO) -> None:
        self._stream, self._copy = stream, copy

    def write(self, text: str) -> int:
        with suppress(OSError, ValueError):
            self._copy.write(text)
        return self._stream.write(text)

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)


def _store_files(folder: JobFolder) -> None:
    """Keep the files that Ray unpacked here. The request goes last, as it marks the folder whole."""
    with files.writing(folder.path):
        shutil.copytree(".", folder.path, ignore=lambda at, _: [REQUEST] * (at == "."), dirs_exist_ok=True)
    files.write_json(folder.path / REQUEST, files.read_json(Path(REQUEST)))


def _leave_files_on_the_head() -> None:
    """The engine sends the instance itself, so no node needs the upload."""
    config = json.loads(os.environ.get(_JOB_CONFIG, "{}"))
    if config.get("runtime_env", {}).pop("working_dir", None):
        os.environ[_JOB_CONFIG] = json.dumps(config)


def _study(folder: JobFolder, request: Request, address: str, oversubscribe: bool) -> bool:
    from cluster.studies.runner import run_study
    from cluster.studies.spec import Study
    from cluster.studies.terminal import StudyDisplay

    assert request.study is not None
    problems = {label: instance_store(folder.path, at).problem() for at, label in enumerate(request.labels)}
    with StudyDisplay() as display:
        stop = run_study(Study(request.study, problems), folder.run().path, address, oversubscribe, display)
    return stop is not None


def _search(folder: JobFolder, attempt: Attempt, resuming: bool) -> bool:
    """Whether the search was interrupted."""
    request, run = folder.request(), folder.run()
    workers = attempt.workers or request.workers
    oversubscribe = attempt.oversubscribe or request.oversubscribe
    address = os.environ["RAY_ADDRESS"]
    if request.study is not None:
        return _study(folder, request, address, oversubscribe)
    problem = instance_store(folder.path, 0).problem()
    budget = attempt.model_dump(include={"time", "ants"}, exclude_none=True)
    settings = request.settings | budget | {"initial": request.initial}
    if resuming and run.used:
        search = partial(api.resume, run.path, problem=problem, parameters=attempt.parameters, **budget)
    elif request.command == "hunt":
        search = partial(api.hunt, problem.size, run.path, **settings)
    else:
        search = partial(api.solve, problem, run_dir=run.path, **settings)
    engine = engine_for(workers, address, oversubscribe)
    with Display() as display:
        result = search(engine=engine, observer=display)
    say(f"Ended by {result.stop_rule}, with cost {cost_text(result.cost)} after {result.ants:,} ants.")
    return result.status == "interrupted"


def _run_and_record(folder: JobFolder, attempt: Attempt, resuming: bool) -> int:
    """Run the job, and record how it ended."""
    try:
        interrupted = _search(folder, attempt, resuming)
    except KeyboardInterrupt:
        interrupted = True
    except (InputError, RunError) as error:
        say(f"colony: {error}")
        folder.end("failed", str(error))
        return 2 if isinstance(error, InputError) else 1
    except Exception as error:
        folder.end("failed", f"{type(error).__name__}: {error}")
        raise
    folder.end("stopped" if interrupted else "finished")
    return 128 + signal.SIGTERM if interrupted else 0


def main(job: str, attempt: str) -> int:
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Until the search takes the signal over.
    folder = JobFolder(job)
    _leave_files_on_the_head()
    with hold(folder.path):
        if not (resuming := folder.exists):
            _store_files(folder)
        os.chdir(folder.path)
        folder.ending.unlink(missing_ok=True)
        with open(folder.output, "a", buffering=1, encoding="utf-8", errors="backslashreplace") as copy:
            tee: Any = _Tee(sys.stderr, copy)
            with redirect_stdout(tee), redirect_stderr(tee):
                return _run_and_record(folder, Attempt.checked(json.loads(attempt)), resuming)


if __name__ == "__main__":
    try:
        sys.exit(main(*sys.argv[1:]))
    except (InputError, RunError) as refusal:
        sys.exit(f"colony: {refusal}")
