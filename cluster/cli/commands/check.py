import math
import sys
from contextlib import redirect_stdout
from itertools import islice
from typing import Annotated, Any

import typer

from cluster.cli.options import Json, ProblemArgument, ReadOptions, argument, flag, with_options
from cluster.cli.terminal import show, show_json
from colony.formatting import cost_text

PANEL = "Search"

_MOST_NAMED = 100


@with_options(ReadOptions)
def command(
    problem: ProblemArgument,
    options: ReadOptions,
    solution_file: Annotated[
        str | None, argument("SOLUTION_FILE", "A solution in the problem's own format, or a run directory.")
    ] = None,
    strict: Annotated[bool, flag("--strict", "Exit with 1 on a false claim or a violation.")] = False,
    as_json: Json = False,
) -> None:
    """Recount a solution, compare it with what the file states, and name what it violates.

    A run directory can stand for the problem, for the solution, or alone for both.
    """
    from colony.store.directory import RunDirectory
    from colony.store.solution import read_solution
    from problems.errors import InputError

    run = RunDirectory(problem)
    if solution_file is None and not run.used:
        raise InputError(f"{problem} is not a run directory, so name a solution file after it")
    with redirect_stdout(sys.stderr):
        instance = run.problem() if run.used else options.job(problem).load_problem()
    solution_file = solution_file or problem
    found = read_solution(instance, solution_file)
    try:
        cost = instance.cost(found.solution)
    except InputError as error:
        raise InputError(f"{solution_file}: {error}") from None
    stated, exact = found.stated_cost, isinstance(cost, int)
    false_claims = list(found.false_claims)
    if stated is not None and stated != cost and (exact or not math.isclose(stated, cost)):
        false_claims.append(f"The file states the cost {cost_text(stated)}, which is not this solution's.")
    matches = False if false_claims else None if stated is None else True
    notes = [*found.notes, *false_claims]
    violated = list(islice(instance.violated(found.solution), _MOST_NAMED))
    if as_json:
        values: dict[str, Any] = {
            "cost": cost if math.isfinite(cost) else None,
            "stated_cost": stated,
            "matches": matches,
        }
        values |= {"notes": notes, "violated": violated, "solution": found.solution.tolist()}
        show_json(values | instance.figures(found.solution))
    else:
        verdict = (
            ": no violations" if instance.satisfaction and cost == 0 else ", as stated" if matches else ""
        )
        more = [f"Only the first {_MOST_NAMED} are named."] * (len(violated) == _MOST_NAMED)
        for line in (
            f"Cost {cost_text(cost)}{verdict}",
            *notes,
            *(f"Violated: {each}" for each in violated),
            *more,
        ):
            show(line)
    if strict and (false_claims or cost == math.inf or (instance.satisfaction and cost > 0)):
        raise typer.Exit(1)
