import os
import sys
from contextlib import redirect_stdout
from typing import Annotated

import typer

from cluster.cli.options import (
    Address,
    Cluster,
    Isolated,
    Json,
    Oversubscribe,
    Simulate,
    argument,
    assignments,
    flag,
    option,
)
from problems.errors import InputError

PANEL = "Runs and studies"

_CHOOSE = "Choosing the trials"


def command(
    study: Annotated[str, argument("STUDY", "A study file (.toml), or a study's directory for its summary.")],
    run_dir: Annotated[str | None, option("DIR", "Keep the trials here, and go on from those in it.")] = None,
    dry_run: Annotated[bool, flag("--dry-run", "List the trials and their worst-case time.")] = False,
    full: Annotated[bool, flag("--full", "Run the file's full size, not its quick size.", _CHOOSE)] = False,
    seeds: Annotated[int | None, option("N", "Run seeds 1 to N in every cell.", _CHOOSE)] = None,
    problem: Annotated[
        list[str] | None, option("NAME", "Only this problem or group. Repeatable.", _CHOOSE)
    ] = None,
    variant: Annotated[list[str] | None, option("NAME", "Only this variant. Repeatable.", _CHOOSE)] = None,
    workers: Annotated[str | None, option("N,N,...", "These worker counts, not the file's.", _CHOOSE)] = None,
    time: Annotated[
        str | None, option("DURATION", "This time cap on each trial, not the file's.", _CHOOSE)
    ] = None,
    one_worker: Annotated[str | None, option("ray|in-process", "Where a lone worker runs.", _CHOOSE)] = None,
    baseline: Annotated[
        list[str] | None, option("DIR", "Reuse this study's one-worker trials. Repeatable.", _CHOOSE)
    ] = None,
    address: Address = None,
    oversubscribe: Oversubscribe = False,
    isolated: Isolated = False,
    simulate: Simulate = None,
    cluster: Cluster = None,
    as_json: Json = False,
) -> None:
    """Run problems x variants x worker counts x seeds, and analyse the results.

    Repeat the command to go on after an interruption, or with more seeds to extend the study.
    """
    from cluster.studies.baseline import borrowed
    from cluster.studies.directory import StudyDirectory
    from cluster.studies.runner import run_study
    from cluster.studies.schedule import chosen_cells, pending
    from cluster.studies.spec import Choice, read_study
    from cluster.studies.terminal import StudyDisplay, show_dry_run, show_summary

    counts = (
        None if workers is None else [int(n) if n.strip().isdecimal() else n for n in str(workers).split(",")]
    )
    choice = Choice.checked(
        {"full": full, "seeds": seeds, "workers": counts, "time": time, "one_worker": one_worker}
        | {"problems": problem or [], "variants": variant or []}
        | {"isolated": isolated or None, "simulate": simulate, "cluster": assignments("--cluster", cluster)}
    )
    if os.path.isdir(study):
        if choice != Choice() or run_dir or dry_run or address or oversubscribe or baseline:
            raise InputError(
                f"{study} is a directory, so only --json applies; to run trials, name the study file"
            )
        show_summary(StudyDirectory(study), as_json)
        return
    if run_dir is None and not dry_run:
        raise InputError("a study needs --run-dir DIR to keep its trials in")
    directory = None if run_dir is None else StudyDirectory(run_dir)
    baselines = [StudyDirectory(path) for path in baseline or ()]
    for each in baselines:
        each.study()  # What is no study is refused before anything is written.
    with redirect_stdout(sys.stderr):
        if directory and directory.used and (stored_cells := directory.cells_with_trials()):
            checked = read_study(study, choice, address, stored_cells, directory.study().cluster)
        else:
            checked = read_study(study, choice, address)
    if dry_run or run_dir is None:
        cells, done = checked.stored.cells, []
        if directory is not None:
            cells = chosen_cells(checked.stored, directory.extended_by(checked.stored, checked.problems))
            done = directory.trials()
        cluster_used = checked.stored.cluster
        done += [trial for each in baselines for trial in borrowed(each, pending(cells, done), cluster_used)]
        show_dry_run(cells, pending(cells, done), as_json)
        return
    with redirect_stdout(sys.stderr), StudyDisplay() as display:
        stopped_by = run_study(checked, run_dir, address, oversubscribe, display, baselines)
        if stopped_by:
            display.notice("Interrupted. The finished trials are kept; repeat the command to go on.")
    show_summary(StudyDirectory(run_dir), as_json)
    if stopped_by:
        raise typer.Exit(128 + stopped_by)
