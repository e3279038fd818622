"""Functional expressions such as `ne(dist(x,y),3)`: parsed, then evaluated over whole domains at once."""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import reduce
from itertools import combinations, pairwise
from typing import Any, TypeAlias

import numpy as np

from problems.errors import InputError, quote
from problems.problem import Array

MAX_NESTING = 100
MAX_OPERANDS = 10_000


@dataclass(frozen=True, slots=True)
class Variable:
    number: int


Expression: TypeAlias = int | Variable | tuple[Any, ...]
"""A call is a tuple: the operator's name, then its operands."""


def _divide(a: Array, b: Array) -> Array:
    """Towards zero, as in the reference tools."""
    return np.sign(a) * np.sign(b) * (np.abs(a) // np.maximum(np.abs(b), 1))


def _fold(operation: Any) -> Callable[..., Array]:
    return lambda *operands: reduce(operation, operands)


def _each(pairs: Any, test: Any) -> Callable[..., Array]:
    return lambda *operands: reduce(np.logical_and, (test(a, b) for a, b in pairs(operands)))


_ANY = MAX_OPERANDS
# name: (fewest operands, most, function)
_ARITHMETIC: dict[str, tuple[int, int, Callable[..., Array]]] = {
    "neg": (1, 1, np.negative),
    "abs": (1, 1, np.abs),
    "sqr": (1, 1, np.square),
    "add": (1, _ANY, _fold(np.add)),
    "mul": (1, _ANY, _fold(np.multiply)),
    "min": (1, _ANY, _fold(np.minimum)),
    "max": (1, _ANY, _fold(np.maximum)),
    "sub": (2, 2, np.subtract),
    "dist": (2, 2, lambda a, b: np.abs(a - b)),
    "div": (2, 2, _divide),
    "mod": (2, 2, lambda a, b: a - b * _divide(a, b)),
    "pow": (2, 2, lambda a, b: np.where((b < 0) & (np.abs(a) > 1), 0, a ** np.abs(b))),
    "if": (3, 3, np.where),
}
_RELATIONS: dict[str, tuple[int, int, Callable[..., Array]]] = {
    "lt": (2, _ANY, _each(pairwise, np.less)),
    "le": (2, _ANY, _each(pairwise, np.less_equal)),
    "gt": (2, _ANY, _each(pairwise, np.greater)),
    "ge": (2, _ANY, _each(pairwise, np.greater_equal)),
    "eq": (2, _ANY, _each(pairwise, np.equal)),
    "ne": (2, 20, _each(lambda operands: combinations(operands, 2), np.not_equal)),
    "in": (1, _ANY, lambda a, *members: reduce(np.logical_or, (a == b for b in members), a != a)),
    "notin": (1, _ANY, lambda a, *members: reduce(np.logical_and, (a != b for b in members), a == a)),
}
_LOGIC: dict[str, tuple[int, int, Callable[..., Array]]] = {
    "not": (1, 1, np.logical_not),
    "and": (1, _ANY, _fold(np.logical_and)),
    "or": (1, _ANY, _fold(np.logical_or)),
    "xor": (1, _ANY, _fold(np.logical_xor)),
    "iff": (2, _ANY, _each(pairwise, np.equal)),
    "imp": (2, 2, lambda a, b: ~a | b),
}
_OPERATORS = _ARITHMETIC | _RELATIONS | _LOGIC
_TOKEN = re.compile(r"([^\s(),]++)(\s*+\()?|[()]")


def call(name: str, *operands: Expression) -> Expression:
    """A checked call. The members of the set of `in` and `notin` follow the first operand."""
    if name not in _OPERATORS:
        raise InputError(f"the operator {quote(name)} is not supported")
    if not _OPERATORS[name][0] <= len(operands) <= _OPERATORS[name][1]:
        raise InputError(f"{name} cannot take {len(operands)} operands")
    return (name, *operands)


def parse(content: str, leaves: Callable[[str], Sequence[Expression]]) -> list[Expression]:
    """A list of expressions. `leaves` gives those that a word stands for."""
    stack: list[tuple[str, list[Any]]] = [("", [])]
    for token in _TOKEN.finditer(content):
        word, opens = token.groups()
        if opens:
            stack.append((word, []))
            if len(stack) > MAX_NESTING + 1:
                raise InputError(f"an expression is nested more than {MAX_NESTING} deep")
        elif word:
            stack[-1][1].extend(leaves(word))
        elif token.group() == "(" or len(stack) == 1:
            raise InputError(f"unexpected {token.group()} in {quote(content)}")
        else:
            name, operands = stack.pop()
            if name == "set" and stack[-1][0] in ("in", "notin") and len(stack[-1][1]) == 1:
                stack[-1][1].extend(operands)
            else:
                stack[-1][1].append(call(name, *operands))
    if len(stack) > 1:
        raise InputError(f"a bracket is not closed in {quote(content)}")
    return stack[0][1]


def _magnitude(name: str, operands: list[Array]) -> int:
    """A bound on what an operation can give."""
    sizes = [int(np.abs(operand).max()) for operand in operands]
    if name == "mul":
        return reduce(lambda product, size: min(product * size, 2**63), sizes)
    if name in ("pow", "sqr"):
        return sizes[0] ** min(2 if name == "sqr" else sizes[1], 64)
    return sum(sizes) if name in ("add", "sub", "dist") else 0


def evaluate(expression: Expression, axes: Sequence[Array]) -> tuple[Array, Array]:
    """The values, and where they are defined, with `axes[n]` for `Variable(n)`.

    A comparison with an undefined operand, such as a quotient by zero, is false.
    """
    if not isinstance(expression, tuple):
        value = axes[expression.number] if isinstance(expression, Variable) else np.array(expression)
        return value, np.array(True)
    name = expression[0]
    operands, known = map(list, zip(*(evaluate(part, axes) for part in expression[1:]), strict=True))
    function, defined = _OPERATORS[name][2], reduce(np.logical_and, known)
    if name in _LOGIC:
        truths = ((operand != 0) & sure for operand, sure in zip(operands, known, strict=True))
        return np.asarray(function(*truths), np.int64), np.array(True)
    if name in _RELATIONS:
        return np.asarray(function(*operands) & defined, np.int64), np.array(True)
    if _magnitude(name, operands) >= 2**63:
        raise InputError(f"{name} could give a value that does not fit in 64 bits")
    if name in ("div", "mod"):
        defined = defined & (operands[1] != 0)
    elif name == "pow":
        defined = defined & ((operands[1] >= 0) | (operands[0] != 0))
    elif name == "if":
        defined = known[0] & np.where(operands[0], known[1], known[2])
    return np.asarray(function(*operands)), defined
