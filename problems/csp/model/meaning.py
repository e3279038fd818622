"""What a model's expressions mean, worked out plainly. Every solution is recounted with this.

Beside XCSP3's operators there is one for each global constraint. Its first operands may be plain numbers,
such as the number of a table. None stands for an undefined value, such as a quotient by zero.
"""

import math
import operator
from collections import Counter
from collections.abc import Callable, Sequence
from itertools import combinations, pairwise
from typing import Any

from problems.csp.xcsp3.expressions import Expression, Variable
from problems.errors import InputError
from problems.problem import Array

Values = Sequence[int]


def _quotient(a: int, b: int) -> int | None:
    return abs(a) // abs(b) * (1 if (a < 0) == (b < 0) else -1) if b else None


def _power(a: int, b: int) -> int | None:
    if b < 0:
        return None if a == 0 else 0 if abs(a) > 1 else a ** (b % 2)
    return a ** (b if b < 65 else 64 + b % 2)  # Such a power is -1, 0 or 1, or else too large.


def _chain(test: Callable[[int, int], bool]) -> Callable[..., bool]:
    return lambda *x: test(*x) if len(x) == 2 else all(test(a, b) for a, b in pairwise(x))


def _equal_pairs(excepted: int, *operands: int) -> int:
    counts = Counter(item for item in operands[excepted:] if item not in operands[:excepted])
    return sum(count * (count - 1) // 2 for count in counts.values())


def _is_circuit(*successors: int) -> bool:
    moving = [node for node, successor in enumerate(successors) if node != successor]
    if sorted(successors) != list(range(len(successors))) or not moving:
        return False
    length, node = 1, successors[moving[0]]
    while node != moving[0]:
        length, node = length + 1, successors[node]
    return length == len(moving)


def _are_apart(dimensions: int, zero_ignored: int, *operands: int) -> bool:
    """Each box is its origins, then its lengths."""
    boxes = [operands[at : at + 2 * dimensions] for at in range(0, len(operands), 2 * dimensions)]
    boxes = [box for box in boxes if not (zero_ignored and 0 in box[dimensions:])]
    return all(
        any(a[k] + a[dimensions + k] <= b[k] or b[k] + b[dimensions + k] <= a[k] for k in range(dimensions))
        for a, b in combinations(boxes, 2)
    )


def _fits(limit: int, *operands: int) -> bool:
    """Each task is its origin, length and height."""
    changes: Counter[int] = Counter()
    for origin, length, height in zip(operands[::3], operands[1::3], operands[2::3], strict=True):
        changes[origin] += height * (length > 0)
        changes[origin + length] -= height * (length > 0)
    load = peak = 0
    for time in sorted(changes):
        load += changes[time]
        peak = max(peak, load)
    return peak <= limit


def _in_table(table: Array, *items: int) -> bool:
    return bool(((table[..., 0] <= items) & (table[..., 1] >= items)).all(axis=1).any())


def _is_accepted(automaton: Array, *items: int) -> bool:
    """Its rows are a state, a value and the next state, or -1 if the state is final. It starts at 0."""
    following: dict[tuple[int, int], list[int]] = {}
    for state, value, after in automaton[automaton[:, 2] >= 0].tolist():
        following.setdefault((state, value), []).append(after)
    states = {0}
    for item in items:
        states = {after for state in states for after in following.get((state, item), ())}
    return not states.isdisjoint(automaton[automaton[:, 2] < 0, 0].tolist())


NUMBERS: dict[str, Callable[..., Any]] = {
    "neg": operator.neg,
    "abs": abs,
    "sqr": lambda a: a * a,
    "add": lambda *x: sum(x),
    "mul": lambda *x: math.prod(x),
    "min": lambda *x: min(x),
    "max": lambda *x: max(x),
    "sub": operator.sub,
    "dist": lambda a, b: abs(a - b),
    "div": _quotient,
    "mod": lambda a, b: a - b * (_quotient(a, b) or 0) if b else None,
    "pow": _power,
    "count": lambda value, *items: items.count(value),
    "positions": lambda value, *items: sum(at for at, item in enumerate(items) if item == value),
    "nValues": lambda *items: len(set(items)),
    "element": lambda index, *items: items[index] if 0 <= index < len(items) else None,
}
RELATIONS: dict[str, Callable[..., Any]] = {
    **{name: _chain(getattr(operator, name)) for name in ("lt", "le", "gt", "ge", "eq")},
    "ne": lambda *x: len(set(x)) == len(x),
    "in": lambda a, *members: a in members,
    "notin": lambda a, *members: a not in members,
}
GLOBALS: dict[str, Callable[..., Any]] = {
    "allDifferent": lambda *x: not _equal_pairs(*x),
    "supports": _in_table,
    "conflicts": lambda *x: not _in_table(*x),
    "regular": _is_accepted,
    "lex": lambda strict, *x: (operator.lt if strict else operator.le)(x[: len(x) // 2], x[len(x) // 2 :]),
    "circuit": _is_circuit,
    "noOverlap": _are_apart,
    "cumulative": _fits,
}
"""These stand only at the top of a constraint."""
LOGIC: dict[str, Callable[..., Any]] = {
    "not": operator.not_,
    "and": lambda *x: all(x),
    "or": lambda *x: any(x),
    "xor": lambda *x: sum(map(bool, x)) % 2,
    "iff": lambda *x: len(set(map(bool, x))) == 1,
    "imp": lambda a, b: bool(b) or not a,
}
WITH_TABLE = ("supports", "conflicts", "regular")


def _operands(expression: tuple[Any, ...], values: Values, tables: Sequence[Array]) -> list[Any]:
    return [
        values[each.number]
        if type(each) is Variable
        else each
        if type(each) is int
        else value_of(each, values, tables)
        for each in expression[1:]
    ]


def value_of(expression: Expression, values: Values, tables: Sequence[Array] = ()) -> int | None:
    if not isinstance(expression, tuple):
        return values[expression.number] if isinstance(expression, Variable) else expression
    name, operands = expression[0], _operands(expression, values, tables)
    if name in LOGIC:
        return int(LOGIC[name](*operands))
    if name == "if":
        return None if operands[0] is None else operands[1 if operands[0] else 2]
    if None in operands:
        return None if name in NUMBERS else 0
    if name in NUMBERS:
        if (number := NUMBERS[name](*operands)) and abs(number) >= 2**63:
            raise InputError(f"{name} gives a value that does not fit in 64 bits")
        return number
    if name in WITH_TABLE:
        operands[0] = tables[operands[0]]
    return int((RELATIONS.get(name) or GLOBALS[name])(*operands))


def violations_of(constraint: Expression, values: Values, tables: Sequence[Array]) -> int:
    """1 if it is false. An allDifferent counts each pair of equal items, as in a binary problem."""
    if isinstance(constraint, tuple) and constraint[0] == "allDifferent":
        operands = _operands(constraint, values, tables)
        return 1 if None in operands else _equal_pairs(*operands)
    return 0 if value_of(constraint, values, tables) else 1


def variables_of(expression: Expression, found: list[int]) -> list[int]:
    """Add each occurrence of a variable to `found`, and return that."""
    for each in expression[1:] if isinstance(expression, tuple) else (expression,):
        if type(each) is Variable:
            found.append(each.number)
        elif type(each) is tuple:
            variables_of(each, found)
    return found


def substituted(expression: Expression, terms: Any) -> Expression:
    """With `terms[n]` for each `Variable(n)`."""
    if not isinstance(expression, tuple):
        return terms[expression.number] if isinstance(expression, Variable) else expression
    parts = [
        terms[each.number] if type(each) is Variable else substituted(each, terms) for each in expression[1:]
    ]
    return (expression[0], *parts)
