"""Prints a job's best solution in the problem's own format: `python -m cluster.jobs.solution_file JOB`."""

import sys
from contextlib import redirect_stdout

from cluster.jobs.folder import JobFolder
from colony.store.status import run_status
from problems.errors import InputError


def main(job: str) -> None:
    run = JobFolder(job).run()
    if not run.used or not (best := run_status(run.path)["solution"]):
        raise InputError(f"{job} has no solution to write")
    with redirect_stdout(sys.stderr):
        text = run.problem().format_solution(best)
    sys.stdout.buffer.write(text.encode())


if __name__ == "__main__":
    try:
        main(sys.argv[1])
    except InputError as error:
        sys.exit(str(error))
