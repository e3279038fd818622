"""The report on whatever a directory holds."""

import os

from cluster.reports.canvas import house_style
from cluster.reports.page import Page
from cluster.studies.directory import StudyDirectory
from colony.store.directory import RunDirectory
from problems.errors import InputError


def report_on(path: str | os.PathLike[str]) -> Page:
    with house_style():
        if StudyDirectory(path).used:
            from cluster.reports.study import study_page

            return study_page(StudyDirectory(path))
        if RunDirectory(path).used:
            from cluster.reports.run import run_page

            return run_page(RunDirectory(path))
    cause = "it has no job.json or study.json" if os.path.isdir(path) else "no such directory"
    raise InputError(f"{os.fspath(path)} holds no run or study: {cause}")
