import math
import sys
from contextlib import redirect_stdout
from typing import Annotated

from cluster.cli.options import Json, ProblemArgument, ReadOptions, argument, with_options
from cluster.cli.terminal import cost_text, show, show_json

PANEL = "Search"


@with_options(ReadOptions)
def command(
    problem: ProblemArgument,
    options: ReadOptions,
    solution_file: Annotated[
        str | None, argument("SOLUTION_FILE", "A solution in the problem's own format, or a run directory.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Recount the cost of a solution, and compare it with what the file states.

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
    notes, stated = list(found.notes), found.stated_cost
    exact = isinstance(cost, int)
    matches = None if stated is None else stated == cost or (not exact and math.isclose(stated, cost))
    if stated is not None and not matches:
        notes.append(f"The file states the cost {cost_text(stated)}, which is not this solution's.")
    if as_json:
        values = {"cost": cost if math.isfinite(cost) else None, "stated_cost": stated, "matches": matches}
        show_json(values | {"notes": notes, "solution": found.solution.tolist()})
        return
    verdict = ": no violations" if instance.satisfaction and cost == 0 else ", as stated" if matches else ""
    show(f"Cost {cost_text(cost)}{verdict}")
    for note in notes:
        show(note)
