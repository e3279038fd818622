"""Runs a search for a command, then writes and prints its result and sets the exit status."""

import os
import signal
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from pathlib import Path
from time import monotonic
from typing import Any

import typer

from cluster.cli.display import Display
from cluster.cli.solution_view import show_solution
from cluster.cli.status_view import show_status
from cluster.cli.terminal import cost_text, duration, say, show, show_json, show_table
from cluster.enumeration import is_enumeration
from cluster.simulation.marks import simulation_facts
from colony.result import Result
from colony.store.files import atomic, writing
from problems.errors import InputError
from problems.problem import Problem

_LONGEST_SHOWN = 300
_ENDINGS = {"solved": "no violations", "target": "the target was reached"}


def require_writable(output: str | None) -> None:
    """Refuse now what would otherwise fail after a long search."""
    if output is None:
        return
    if os.path.isdir(output):
        raise InputError(f"cannot write {output}: it is a directory")
    folder = os.path.dirname(output) or "."
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {output}: the directory {folder} does not exist")
    if not os.access(output if os.path.exists(output) else folder, os.W_OK):
        raise InputError(f"cannot write {output}: permission denied")


def write_output(output: str, text: str) -> None:
    path = Path(output)
    if path.exists() and not (path.is_file() and os.access(path.resolve().parent, os.W_OK)):
        with writing(path):  # A pipe or a device must be written to, not replaced.
            path.write_text(text, encoding="utf-8")
    else:
        with atomic(path.resolve()) as file:
            file.write(text.encode())


def run_search(
    search: Callable[..., Result], problem: Problem, output: str | None, as_json: bool, began: float
) -> Result:
    """`search` takes an `observer`. `began` is when the command began."""
    require_writable(output)
    before = monotonic() - began
    # Ray and a user's own code may print, and standard output is for the result alone.
    with redirect_stdout(sys.stderr), Display() as display:
        result = search(observer=display)
    result.startup_seconds += before
    if result.status == "interrupted":
        for number in (signal.SIGINT, signal.SIGTERM):  # A second Ctrl-C must not lose the result.
            signal.signal(number, signal.SIG_IGN)
    try:
        if output is not None and result.solution:
            write_output(output, problem.format_solution(result.solution))
        elif output is not None:
            say(f"No array was found, so {output} is not written.")
    finally:
        if as_json:
            show_json(result.as_json())
        elif is_enumeration(result.details):
            show_status({"state": "finished", **result.as_json()})
        else:
            _show_result(result, problem, output)
    return result


def exit_if_interrupted(result: Result) -> None:
    if result.status == "interrupted":
        raise typer.Exit(128 + signal.Signals[result.stop_rule])


def _show_result(result: Result, problem: Problem, output: str | None) -> None:
    ending = _ENDINGS.get(result.stop_rule, f"stopped by {result.stop_rule}")
    solution = " ".join(map(str, result.solution))
    if output is not None and len(result.solution) > _LONGEST_SHOWN:
        solution = f"written to {output}"
    workers = f"{result.workers} worker{'s' * (result.workers != 1)}"
    workers += ", isolated" * result.isolated + f", {result.relays} relays" * bool(result.relays)
    facts = "".join(f", {key} {_brief(value)}" for key, value in result.problem.facts.items())
    show_table(
        [
            ("Problem", f"{result.problem.name} ({result.problem.kind}, size {result.problem.size}{facts})"),
            ("Algorithm", f"{result.algorithm}, {result.mode}, seed {result.seed}, {workers}"),
            ("Status", f"{result.status}: {ending}"),
            ("Cost", f"{cost_text(result.cost)}, found at {duration(result.best_seconds)}"),
            ("Search", f"{result.ants:,} ants in {duration(result.search_seconds)}"),
            ("Start-up", duration(result.startup_seconds)),
            *simulation_facts(result.simulation),
        ]
    )
    show(f"Solution   {solution}")
    if len(result.solution) <= _LONGEST_SHOWN and (names := problem.names_in(result.solution)):
        show(f"By name    {', '.join(names)}")
    show_solution(result.problem.kind, result.solution, result.details)


def _brief(value: Any) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)
