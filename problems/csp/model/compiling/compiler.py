"""A model as a graph of nodes, with the variables to search and those that swaps keep together."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from problems.csp.model.compiling.conditions import Conditions
from problems.csp.model.compiling.definitions import Definitions
from problems.csp.model.compiling.groups import Group, candidate_groups
from problems.csp.model.compiling.narrowing import Blame, Constraint, narrowed
from problems.csp.model.compiling.numbers import FAR, Sum, difference, total
from problems.csp.model.compiling.tables import fits_array
from problems.csp.model.domain import Domain
from problems.csp.model.meaning import GLOBALS, variables_of
from problems.csp.model.nodes import distinct, linear
from problems.csp.model.nodes.builder import Builder
from problems.csp.model.nodes.circuit import add_circuit
from problems.csp.model.nodes.cumulative import add_cumulative
from problems.csp.model.nodes.graph import BOUNDING, DISTINCT, EXTREMUM, HARD, Graph
from problems.csp.model.nodes.lex import add_lex
from problems.csp.model.nodes.lookup import shape_of
from problems.csp.model.nodes.overlap import add_overlap
from problems.csp.model.statement import Statement
from problems.csp.xcsp3.expressions import Expression
from problems.errors import InputError
from problems.garbage import without_collection
from problems.problem import Array

MAX_SEARCHED_VALUES = 2**31 - 1
_MOST_LISTED = 2**20
"""Values of a domain with gaps. A larger one is searched whole, with a constraint against the gaps."""
_MOST_INDICATORS = 300_000
"""In all, for the allDifferents that get a constraint, and so a weight, for each value."""


@dataclass
class CompiledModel:
    graph: Graph
    searched: list[int]
    """The variable of each of the first nodes."""
    domains: list[Domain]
    """Of those."""
    listings: list[int]
    """Where the graph's numbers list each of these domains, or -1 if it has no gap."""
    outputs: Array
    """Each variable's node."""
    groups: list[Group]
    """By nodes."""
    sets: list[tuple[list[int], bool]]
    """Nodes that may gain by exchanging values, and whether they are a circuit's. The groups come first."""
    objective: int
    """The node to minimise, or -1."""
    bound: int
    terms: int
    """About how many a recount goes through."""


@without_collection()
def compile_model(statement: Statement) -> CompiledModel:
    return _Compiler(statement).compiled()


class _Compiler:
    def __init__(self, statement: Statement) -> None:
        self._statement, self._builder, self._indicators = statement, Builder(), 0
        self._tables, (self._domains, self._constraints) = list(statement.tables), narrowed(statement)
        self._lower = Conditions(self._builder, self._tables)
        self._unclamped: dict[int, Sum] = {}
        self._roles: dict[int, int] = {}
        self._sets: list[tuple[list[int], bool]] = []

    def compiled(self) -> CompiledModel:
        statement, builder, lower, domains = self._statement, self._builder, self._lower, self._domains
        goal = [] if statement.objective is None else variables_of(statement.objective, [])
        terms = len(domains) + len(goal) + sum(len(each.scope) + 3 for each in self._constraints)
        candidates = candidate_groups(domains, self._constraints)
        definitions = Definitions(domains, self._tables, self._constraints, candidates, goal)
        groups, taken = [], set(definitions.found)
        for group in candidates:
            if taken.isdisjoint(group.members):
                groups.append(group)
                taken.update(group.members)
        searched = [each for each, domain in enumerate(domains) if each not in definitions.found] or [-1]
        ranges = self._add_variables(searched)
        permutations = (group.members for group in groups if len(set(group.values)) == len(group.values))
        lower.apart = {self._nodes[each]: at for at, members in enumerate(permutations) for each in members}
        for variable in definitions.in_order():
            found = definitions.found[variable]
            with Blame(found.origin):
                lower.variables[variable] = self._defined(found.expression, domains[variable])
        kept = {id(each) for group in groups for each in group.constraints}
        for constraint in definitions.remaining:
            if id(constraint) not in kept:
                with Blame(constraint.origin):
                    self._post(constraint)
        objective, bound = self._objective()
        outputs = [
            self._nodes[each] if each in self._nodes else lower.node(lower.variables[each])
            for each in range(len(domains))
        ]
        listings = [builder.store(each.values()) if len(each.spans) > 1 else -1 for each in ranges]
        graph = builder.graph(len(searched), [*outputs, max(0, objective)], self._roles)
        groups = [
            group._replace(members=[self._nodes[each] for each in group.members], constraints=[])
            for group in groups
        ]
        sets = [(group.members, False) for group in groups] + self._sets
        return CompiledModel(
            graph, searched, ranges, listings, np.array(outputs), groups, sets, objective, bound, terms
        )

    def _add_variables(self, searched: list[int]) -> list[Domain]:
        ranges = [self._domains[each] if each >= 0 else Domain([(0, 0)]) for each in searched]
        self._nodes = {
            each: self._builder.source(domain.low, domain.high)
            for each, domain in zip(searched, ranges, strict=True)
        }
        for node, (variable, domain) in enumerate(zip(searched, ranges, strict=True)):
            self._lower.variables[variable] = self._lower.of(node)
            if len(domain.spans) > 1 and domain.size > _MOST_LISTED:
                ranges[node] = Domain([(domain.low, domain.high)])
                self._require(self._lower.not_in(self._lower.of(node), domain))
            if ranges[node].size > MAX_SEARCHED_VALUES:
                name = self._statement.variables.words()[variable][0]
                raise InputError(
                    f"no constraint defines {name}, so it may have at most {MAX_SEARCHED_VALUES:,} values"
                )
        return ranges

    def _require(self, degree: Sum, role: int = HARD) -> None:
        if degree.terms or degree.constant or role == BOUNDING:
            self._roles.setdefault(self._lower.node(degree), role)

    def _number(self, expression: Expression) -> Sum:
        """It is required to be defined."""
        number = self._lower.number(expression)
        while self._lower.undefined:
            self._require(self._lower.undefined.pop())
        return number

    def _defined(self, expression: Expression, domain: Domain) -> Sum:
        lower, number = self._lower, self._number(expression)
        if isinstance(expression, tuple) and expression[0] == "column":
            return number
        number = number if len(number.terms) < 2 else lower.of(lower.node(number))
        self._require(lower.not_in(number, domain))
        low, high = lower.bounds(number)
        inside = domain.low <= low and high <= domain.high
        clamped = number if inside else lower.shaped(number, linear.CLAMPED, domain.low, domain.high)
        self._unclamped |= dict.fromkeys(() if inside else clamped.terms, number)
        return clamped

    def _post(self, constraint: Constraint) -> None:
        expression, lower = constraint.expression, self._lower
        name = expression[0] if isinstance(expression, tuple) else ""
        if not isinstance(expression, tuple) or name not in GLOBALS:
            self._require(lower.degree(expression))
            if name in ("eq", "le", "ge", "lt", "gt") and len(constraint.scope) > 2:
                self._note_set(constraint.scope)
            return
        skipped = {"noOverlap": 2, "circuit": 0, "cumulative": 0}.get(name, 1)
        head, items = expression[1 : 1 + skipped], [self._number(each) for each in expression[1 + skipped :]]
        if name == "allDifferent":
            self._all_different(items[head[0] :], {each.constant for each in items[: head[0]]})
        else:
            for degree in self._global(name, head, items):
                self._require(degree)
        if name in ("allDifferent", "circuit", "regular", "cumulative", "noOverlap"):
            self._note_set(
                constraint.scope, name == "circuit" and tuple not in map(type, expression) and len(items)
            )

    def _note_set(self, scope: list[int], circuit: int = 0) -> None:
        nodes = [self._nodes[each] for each in dict.fromkeys(scope) if each in self._nodes]
        if circuit and len(nodes) == circuit:
            self._sets.append((nodes, True))
        elif len(moving := [node for node in nodes if self._lower.of(node).terms]) > 1:
            self._sets.append((moving, False))

    def _global(self, name: str, head: tuple[Any, ...], items: list[Sum]) -> Iterator[Sum]:
        builder, lower = self._builder, self._lower
        if name in ("supports", "conflicts") and len(items) == 1:
            listed = Domain(map(tuple, self._tables[head[0]][:, 0].tolist()))
            absent = lower.not_in(items[0], listed, name == "supports")
            yield absent if name == "supports" else total([(-1, absent)], 1)
            return
        nodes = list(map(lower.node, items))
        if name in ("supports", "conflicts"):
            degree = lower.of(lower.tables.add(name, head[0], nodes))
            yield (
                degree
                if name == "supports" or fits_array(shape_of(builder, nodes))
                else lower.within(degree, 0, 0)
            )
        elif name == "noOverlap":
            boxes = [nodes[at : at + 2 * head[0]] for at in range(0, len(nodes), 2 * head[0])]
            yield from (lower.of(add_overlap(builder, *pair, head[1])) for pair in combinations(boxes, 2))
        elif name == "cumulative":
            yield lower.of(add_cumulative(builder, nodes[0], nodes[1:]))
        elif name == "regular":
            yield lower.of(lower.tables.automaton(head[0], nodes))
        else:
            yield lower.of(
                add_circuit(builder, nodes) if name == "circuit" else add_lex(builder, nodes, head[0])
            )

    def _all_different(self, items: list[Sum], excepted: set[int]) -> None:
        if len(items) < 2:
            return
        lower, ends = self._lower, [self._lower.bounds(item) for item in items]
        count = sum(high - low + 1 for low, high in ends)
        if count <= 4 * len(items) ** 2 + 100 and (excepted or self._indicators + count <= _MOST_INDICATORS):
            self._indicators += count
            takers: dict[int, list[tuple[int, Sum]]] = {}
            for item, (low, high) in zip(items, ends, strict=True):
                item = item if len(item.terms) < 2 else lower.of(lower.node(item))
                for value in set(range(low, high + 1)) - excepted:
                    takers.setdefault(value, []).append((1, lower.within(item, value, value)))
            # Where every value is needed, one that stays unused gains weight too.
            least = int(len(takers) == len(items) and not excepted)
            for value in sorted(takers):
                self._require(lower.outside(total(takers[value]), least, 1))
        elif lower.can_count(items) and not excepted:
            self._require(
                lower.of(distinct.add_distinct(self._builder, list(map(lower.node, items)), distinct.REPEATS))
            )
        else:
            for one, other in combinations(items, 2):
                equal = lower.within(difference(one, other), 0, 0)
                free = [(-1, lower.within(one, value, value)) for value in excepted]
                self._require(lower.outside(total([(1, equal), *free]), -FAR, 0) if free else equal)

    def _objective(self) -> tuple[int, int]:
        if (expression := self._statement.objective) is None:
            return -1, -1
        number = total([(-1 if self._statement.maximize else 1, self._number(expression))])
        low, high = self._lower.bounds(number)
        bound = self._builder.source(low - 1, high)
        waiting = [(number, self._lower.of(bound))]
        while waiting:
            waiting += self._hold_below(*waiting.pop())
        return self._lower.node(number), bound

    def _hold_below(self, number: Sum, bound: Sum) -> list[tuple[Sum, Sum]]:
        """Post it, or return what must hold instead. Each item of a maximum then has a weight of its own."""
        builder, lower = self._builder, self._lower
        if len(number.terms) == 1:
            ((node, factor),) = number.terms.items()
            spec = builder.specs[node]
            if spec.kind == EXTREMUM and spec.a * factor > 0:
                return [(total([(factor, lower.of(each))], number.constant), bound) for each in spec.inputs]
            if spec.kind == DISTINCT and spec.mode == distinct.VALUES and factor == 1:
                most = lower.node(total([(1, bound)], -number.constant))
                self._require(
                    lower.of(distinct.add_distinct(builder, spec.inputs, distinct.EXCESS, most)), BOUNDING
                )
                return []
            inner = self._unclamped.get(node)
            if inner and any(builder.specs[each].kind in (EXTREMUM, DISTINCT) for each in inner.terms):
                return [(total([(factor, inner)], number.constant), bound)]
        self._bound_sum(number, bound)
        return []

    def _bound_sum(self, number: Sum, bound: Sum) -> None:
        builder, lower = self._builder, self._lower
        degree = lower.shaped(difference(number, bound), linear.DISTANCE, -FAR, 0)
        for node in degree.terms:
            builder.steps[node] = builder.steps[lower.node(number)]
        self._require(degree, BOUNDING)
