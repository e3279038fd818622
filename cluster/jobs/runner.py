"""A job's process on the head: `python -m cluster.jobs.runner JOB`.

It writes the job's ending only if the job finished or failed. After a signal or the loss of the head,
the job is still meant to run, and the manager starts it again.
"""

import os
import signal
import sys
import threading
import time
from functools import partial

from cluster.cli.terminal import say
from cluster.engine.capacity import WAITING
from cluster.garbage import collect_seldom
from cluster.jobs.folder import JobFolder, instance_store
from cluster.placement import engine_for
from cluster.studies.runner import run_study
from cluster.studies.spec import Study
from cluster.studies.terminal import StudyDisplay
from colony import api
from colony.errors import HeadLost, RunError
from colony.formatting import cost_text
from colony.job.settings import Settings
from colony.result import Progress
from colony.running.start import Start
from colony.store import files
from colony.store.lock import hold
from problems.errors import InputError

_STOP_POLL_SECONDS = 0.2


class _Reporter(StudyDisplay):
    """Also tells the manager whether the job is searching."""

    def __init__(self, folder: JobFolder) -> None:
        super().__init__()
        self._folder, self._activity = folder, ("pending", "")

    def notice(self, message: str) -> None:
        super().notice(message)
        if message == WAITING:
            self._note("queued", "it waits for cores to come free, or for nodes to start")

    def progress(self, progress: Progress, seconds_left: float | None) -> None:
        super().progress(progress, seconds_left)
        if progress.workers:
            self.searching()
        else:
            self._note("queued", "other jobs use every core, or its nodes are lost")

    def searching(self) -> None:
        if self._activity[0] != "running":
            self._folder.write_attempt(self._folder.attempt().model_copy(update={"kind": "continue"}))
            self._note("running", "")

    def _note(self, state: str, reason: str) -> None:
        if self._activity != (state, reason):
            self._activity = state, reason
            files.write_json(self._folder.activity, {"state": state, "reason": reason or None})


def _search(folder: JobFolder, reporter: _Reporter) -> bool:
    """Whether the search was interrupted."""
    request = folder.request()
    attempt = folder.attempt()
    run = folder.run()
    address = os.environ["RAY_ADDRESS"]
    if request.study is not None:
        problems = {
            label: instance_store(folder.path, at).problem() for at, label in enumerate(request.labels)
        }
        return (
            run_study(Study(request.study, problems), run.path, address, attempt.oversubscribe, reporter)
            is not None
        )
    problem = instance_store(folder.path, 0).problem()
    engine = engine_for(attempt.workers, address, attempt.oversubscribe, attempt.max_workers)
    budget = attempt.model_dump(include={"time", "ants"}, exclude_none=True)
    if run.used and attempt.kind == "continue":
        result = Start(engine, reporter, time.monotonic()).again(run, Settings(), problem, renew=False)
    elif run.used and attempt.kind == "resume":
        result = api.resume(
            run.path,
            problem=problem,
            parameters=attempt.parameters,
            engine=engine,
            observer=reporter,
            **budget,
        )
    else:
        hunt, solve = partial(api.hunt, problem.size), partial(api.solve, problem)
        settings = request.settings | budget | {"initial": request.initial, "run_dir": run.path}
        result = (hunt if request.command == "hunt" else solve)(engine=engine, observer=reporter, **settings)
    found = f"cost {cost_text(result.cost)}" if result.solution else "no array"
    say(f"Ended by {result.stop_rule}, with {found} after {result.ants:,} ants.")
    return result.status == "interrupted"


def _stop_when_told(folder: JobFolder, over: threading.Event) -> None:
    while not over.wait(_STOP_POLL_SECONDS):
        if folder.ending.exists() or not folder.exists:
            os.kill(os.getpid(), signal.SIGTERM)
            return


def _run(folder: JobFolder) -> bool:
    over = threading.Event()
    threading.Thread(target=_stop_when_told, args=(folder, over), daemon=True).start()
    try:
        with _Reporter(folder) as reporter:
            return _search(folder, reporter)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        over.set()


def main(job: str) -> int:
    collect_seldom()
    signal.signal(signal.SIGTERM, signal.default_int_handler)  # Until the search takes the signal over.
    folder = JobFolder(job)
    with hold(folder.path):
        try:
            if _run(folder):
                return 128 + signal.SIGTERM
        except HeadLost:
            raise
        except (InputError, RunError) as error:
            folder.end("failed", str(error))
            raise
        except Exception as error:
            folder.end("failed", f"{type(error).__name__}: {error}")
            raise
        folder.end("finished")
        return 0


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1]))
    except KeyboardInterrupt:
        sys.exit(128 + signal.SIGTERM)
    except (InputError, RunError) as refusal:
        sys.exit(f"colony: {refusal}")
