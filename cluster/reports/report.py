"""The report on whatever a directory holds."""

import os
from pathlib import Path

from cluster.outputs import require_writable, write_output
from cluster.reports.canvas import house_style
from cluster.reports.page import Page
from cluster.studies.directory import StudyDirectory
from colony.result import Result
from colony.store.directory import RunDirectory
from problems.errors import InputError


def write_report(run: Result | str | os.PathLike[str], output: str | os.PathLike[str] | None) -> Path:
    folder = run._origin.run_dir if isinstance(run, Result) else run
    if isinstance(run, Result) and not (folder and RunDirectory(folder).used):
        from cluster.reports.run import result_page

        with house_style():
            page, folder = result_page(run), ""
    else:
        page = report_on(folder or "")
    path = Path(folder or "", "report.html") if output is None else Path(output)
    require_html(str(path))
    write_output(str(path), page.html())
    return path


def require_html(output: str) -> None:
    if Path(output).suffix.lower() not in ("", ".html", ".htm") and not os.path.isdir(output):
        advice = "name it .html; `colony report --figures FOLDER --format pdf` saves its figures"
        raise InputError(f"cannot write {output}: a report is an HTML page, so {advice}")
    require_writable(output)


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
