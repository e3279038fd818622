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
    solution_file: Annotated[str, argument("SOLUTION_FILE", "A solution in the problem's own format.")],
    options: ReadOptions,
    as_json: Json = False,
) -> None:
    """Recount the cost of a solution, and compare it with what the file states."""
    from problems.errors import InputError
    from problems.reading.text import read_text

    with redirect_stdout(sys.stderr):
        instance = options.job(problem).load_problem()
    found = instance.read_solution(read_text(solution_file))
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
