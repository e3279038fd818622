"""Each variable's value."""

from problems.csp.instance import Csp
from problems.drawing import Dots, Drawing, Panel
from problems.problem import Array


def draw(problem: Csp, values: Array) -> Drawing:
    square = problem.size > 2 and bool((problem.sizes == problem.size).all())
    note = f"Each variable's value, in declared order. Violated constraints: {problem.cost(values)}."
    panel = Panel([Dots(values)], "Variable", "Value", frame="square" if square else "wide")
    return Drawing("The assignment", note, [panel])
