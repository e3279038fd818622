"""Variables that between them take a fixed list of values, so that swaps keep their constraint satisfied."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from problems.csp.model.compiling.narrowing import Constraint
from problems.csp.model.domain import Domain
from problems.csp.xcsp3.expressions import Variable
from problems.problem import Array

_MOST_RESTRICTED = 1000
_LEAST_DENSITY = 0.6
"""Where domains leave out more of the values, swaps alone may not reach every arrangement."""


class Group(NamedTuple):
    members: list[int]
    values: Array
    """Sorted. There are as many as members."""
    allowed: Array | None
    """[member, value], if some member cannot take some value."""
    constraints: list[Constraint]


def candidate_groups(domains: list[Domain], constraints: list[Constraint]) -> list[Group]:
    """The largest first, but permutations before all others. They may overlap."""
    found = (
        _group(items, values, kept, domains) for items, values, kept in _exact_lists(domains, constraints)
    )
    return sorted(
        filter(None, found),
        key=lambda group: (len(set(group.values)) < len(group.members), -len(group.members)),
    )


def _exact_lists(
    domains: list[Domain], constraints: list[Constraint]
) -> Iterator[tuple[Any, list[int], list[Constraint]]]:
    counts: dict[tuple[int, ...], dict[int, tuple[int, Constraint]]] = defaultdict(dict)
    for constraint in constraints:
        expression, scope = constraint.expression, constraint.scope
        if not isinstance(expression, tuple) or len(scope) < 3 or len(set(scope)) < len(scope):
            continue
        if expression[:2] == ("allDifferent", 0) and _are_variables(expression[2:]):
            if (union := _union(scope, domains)).size == len(scope):
                yield scope, union.values().tolist(), [constraint]
        elif expression[0] == "eq" and list(map(type, expression[1:])) == [tuple, int]:
            total, times = expression[1:]
            if total[0] == "count" and type(total[1]) is int and _are_variables(total[2:]):
                counts[tuple(scope)][total[1]] = times, constraint
            elif total[0] == "add" and _are_variables(total[1:]) and _union(scope, domains).spans == [(0, 1)]:
                counts[tuple(scope)][1] = times, constraint
    for items, wanted in counts.items():
        if (
            all(0 <= times <= len(items) for times, _ in wanted.values())
            and (union := _union(items, domains)).size <= 10**4
        ):
            values = [value for value, (times, _) in wanted.items() for _ in range(times)]
            if len(others := set(union.values().tolist()) - set(wanted)) == 1:
                values += [*others] * (len(items) - len(values))
            if len(values) == len(items):
                yield items, values, [constraint for _, constraint in wanted.values()]


def _are_variables(items: tuple[Any, ...]) -> bool:
    return all(type(item) is Variable for item in items)


def _union(scope: Any, domains: list[Domain]) -> Domain:
    return Domain(span for domain in {domains[each] for each in scope} for span in domain.spans)


def _group(
    items: Any, values: list[int], constraints: list[Constraint], domains: list[Domain]
) -> Group | None:
    members, left = [each for each in items if domains[each].size > 1], Counter(values)
    left.subtract(domains[each].low for each in items if domains[each].size == 1)
    if len(members) < 2 or min(left.values()) < 0 or len(+left) < 2:
        return None
    kinds = {
        domain: [value in domain for value in left.elements()]
        for domain in {domains[each] for each in members}
    }
    group = Group(members, np.array(sorted(left.elements())), None, constraints)
    if all(map(all, kinds.values())):
        return group
    if len(members) > _MOST_RESTRICTED:
        return None
    allowed = np.array([kinds[domains[each]] for each in members])[
        :, np.argsort(list(left.elements()), kind="stable")
    ]
    group = group._replace(allowed=allowed)
    usable = (
        allowed.mean() >= _LEAST_DENSITY
        and arranged(group, group.values, np.random.default_rng(0)) is not None
    )
    return group if usable else None


def arranged(group: Group, wanted: Array, rng: np.random.Generator) -> Array | None:
    """The members' values, as many as possible those `wanted`. None if their domains allow none."""
    if group.allowed is not None:
        from scipy.optimize import linear_sum_assignment

        costs = (group.values != wanted[:, None]) + rng.random(group.allowed.shape) / len(wanted)
        members, places = linear_sum_assignment(np.where(group.allowed, costs, 3 * len(wanted)))
        return group.values[places] if group.allowed[members, places].all() else None
    order = np.lexsort((rng.random(len(wanted)), wanted))
    asked = wanted[order]
    places = np.searchsorted(group.values, asked) + np.arange(len(asked)) - np.searchsorted(asked, asked)
    served = places < np.searchsorted(group.values, asked, "right")
    values = wanted.copy()
    values[order[~served]] = rng.permutation(np.delete(group.values, places[served]))
    return values
