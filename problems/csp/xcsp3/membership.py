"""`in(x, set(a, b, c))` on variables, which splits into pairs when a, b and c are part of a permutation.

If an <allDifferent> has as many variables as values, each value is taken exactly once. So x equals one of
some of these variables just when it has one of the values and equals none of the others.
"""

from collections.abc import Sequence

import numpy as np

from problems.csp.xcsp3.budget import TERM_WORK
from problems.csp.xcsp3.expressions import Expression, Variable, call
from problems.csp.xcsp3.tabulator import Tabulator


def is_membership(expression: tuple[Expression | str, ...]) -> bool:
    return expression[0] == "in" and all(isinstance(operand, Variable) for operand in expression[1:])


def as_pairs(operands: Sequence[Expression], tabulator: Tabulator) -> list[Expression] | None:
    """Constraints with the same solutions, given the lists that are known to be all different."""
    subject, members = operands[0], set(operands[1:])
    for items in tabulator.all_different:
        tabulator.spend(TERM_WORK * len(items))
        numbers = {item.number for item in items if isinstance(item, Variable)}
        if len(numbers) == len(items) and members <= set(items):
            tabulator.spend(len(items) * tabulator.builder.largest)
            values = np.unique(np.concatenate([tabulator.builder.domains[number] for number in numbers]))
            if len(values) == len(items):
                others = [("ne", subject, item) for item in items if item not in members]
                return [call("in", subject, *values.tolist()), *others]
    return None
