"""Runs a search for a command, then writes and prints its result and sets the exit status."""

import signal
import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from time import monotonic

import typer

from cluster.cli.display import Display
from cluster.cli.solution_view import show_solution
from cluster.cli.status_view import show_status
from cluster.cli.terminal import say, show, show_json, show_table
from cluster.enumeration import is_enumeration
from cluster.outputs import write_output
from cluster.simulation.marks import simulation_facts
from colony.formatting import duration
from colony.result import Result
from colony.running.signals import STOP_SIGNALS
from colony.summary import main_rows, named_items
from problems.family import family_of
from problems.problem import Problem

_LONGEST_SHOWN = 300


def run_search(
    search: Callable[..., Result], problem: Problem, output: str | None, as_json: bool, began: float
) -> Result:
    """`search` takes an `observer`. `began` is when the command began."""
    before = monotonic() - began
    # Ray and a user's own code may print, and standard output is for the result alone.
    with redirect_stdout(sys.stderr), Display() as display:
        result = search(observer=display)
    result.startup_seconds += before
    if result.status == "interrupted":
        for number in STOP_SIGNALS:  # A second Ctrl-C must not lose the result.
            signal.signal(number, signal.SIG_IGN)
    try:
        if output is not None and len(result.solution) == problem.size:
            write_output(output, problem.format_solution(result.solution))
        elif output is not None:
            say(f"No array was found, so {output} is not written.")
    finally:
        if as_json:
            show_json(result.as_json())
        elif is_enumeration(result.details):
            show_status({"state": "finished", **result.as_json()})
        else:
            _show_result(result, output)
    return result


def exit_if_interrupted(result: Result) -> None:
    if result.status == "interrupted":
        raise typer.Exit(128 + signal.Signals[result.stop_rule])


def _show_result(result: Result, output: str | None) -> None:
    solution = " ".join(map(str, result.solution))
    if output is not None and len(result.solution) > _LONGEST_SHOWN:
        solution = f"written to {output}"
    start_up = "Start-up", duration(result.startup_seconds)
    show_table([*main_rows(result), start_up, *simulation_facts(result.simulation)])
    show(f"Solution   {solution}")
    if output is None or len(result.solution) <= _LONGEST_SHOWN:
        show(f"Listed as  {family_of(result.problem.kind).listed_as}")
    if result.by_name and len(result.solution) <= _LONGEST_SHOWN:
        show(f"By name    {', '.join(named_items(result.by_name))}")
    show_solution(result.problem.kind, result.solution, result.details)
