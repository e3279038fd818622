"""The arrays of a binary constraint network, gathered a constraint at a time and within limits."""

from array import array
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from problems.csp.instance import MAX_CONSTRAINTS, MAX_VARIABLES, check_count
from problems.errors import InputError, quote
from problems.problem import Array

MAX_DOMAIN = 4096
MAX_ASSIGNMENTS = 2**24
"""Variables times the largest domain."""
MAX_TABLE_BYTES = 2**28
"""Distinct tables times the square of the largest domain."""
MAX_WORK = 2**34
"""Table cells computed in reading a file, where short text can stand for much."""

Domain: TypeAlias = int | Sequence[int] | Array


class Network(NamedTuple):
    sizes: Array
    """int32[n]."""
    scopes: Array
    """int32[c, 2]: two distinct variables. A pair may recur."""
    relations: Array
    """int32[c]: which table each constraint uses."""
    tables: Array
    """uint8[r, d, d]: 1 where a pair of value indices is forbidden. Padded with zeros."""
    unary: Array
    """int32[n, d]: how many constraints on one variable, or on none, a value violates."""
    values: Array | None = None
    """See `Csp.values`."""


def check_shape(variables: int, largest: int, tables: int = 0) -> None:
    """Refuse a network that would not fit, before it is built."""
    check_count("variables", variables, MAX_VARIABLES)
    check_count("values in a domain", largest, MAX_DOMAIN)
    if variables * largest > MAX_ASSIGNMENTS:
        raise InputError(
            f"{variables:,} variables of up to {largest:,} values pass the limit of "
            f"{MAX_ASSIGNMENTS:,} assignments"
        )
    if tables * largest**2 > MAX_TABLE_BYTES:
        raise InputError(
            f"{tables:,} different tables of {largest:,} x {largest:,} values pass the limit of "
            f"{MAX_TABLE_BYTES // 2**20} MiB"
        )


def check_work(cells: int) -> None:
    if cells > MAX_WORK:
        raise InputError(f"the constraints expand to more than the limit of {MAX_WORK:,} table cells")


def _as_domain(domain: Domain, ranges: dict[int, Array]) -> Array:
    if isinstance(domain, int | np.integer):
        size = check_count("values in a domain", domain, MAX_DOMAIN)
        return ranges[size] if size in ranges else ranges.setdefault(size, np.arange(size))
    if isinstance(domain, Sequence | np.ndarray) and np.iterable(domain):
        check_count("values in a domain", len(domain), MAX_DOMAIN)
        if all(isinstance(value, int | np.integer) and -(2**63) <= value < 2**63 for value in domain):
            if len(set(domain)) < len(domain):
                raise InputError(f"the domain {quote(domain)} lists a value twice")
            return np.array(domain, np.int64)
    raise InputError(
        f"a domain is a size or a list of values, with whole numbers of 64 bits, not {quote(domain)}"
    )


class NetworkBuilder:
    def __init__(self, domains: Iterable[Domain]) -> None:
        self.domains: list[Array] = []
        self.largest = 0
        ranges: dict[int, Array] = {}
        given: dict[int, tuple[Domain, Array]] = {}  # By identity: arrays of variables share one domain.
        for domain in domains:
            if id(domain) not in given:
                given[id(domain)] = domain, _as_domain(domain, ranges)
                self.largest = max(self.largest, len(given[id(domain)][1]))
            self.domains.append(given[id(domain)][1])
            if len(self.domains) > MAX_VARIABLES or len(self.domains) * self.largest > MAX_ASSIGNMENTS:
                break
        check_shape(len(self.domains), self.largest)
        self._indices_are_values = all((d == np.arange(len(d))).all() for _, d in given.values())
        self._unary = np.zeros((len(self.domains), self.largest), np.int32)
        self._tables: dict[bytes, int] = {}
        self._rows = array("i")
        self.count = 0

    def reserve(self, constraints: int) -> None:
        """Refuse that many more constraints if they would pass the limit."""
        check_count("constraints", self.count + constraints, MAX_CONSTRAINTS, least=0)

    def relation(self, forbidden: Array) -> int:
        """The number of a table. Equal tables share one."""
        padded = np.zeros((self.largest, self.largest), np.bool_)
        padded[: forbidden.shape[0], : forbidden.shape[1]] = forbidden
        key = np.packbits(padded).tobytes()
        if key not in self._tables:
            check_shape(len(self.domains), self.largest, len(self._tables) + 1)
        return self._tables.setdefault(key, len(self._tables))

    def link(self, first: int, second: int, relation: int) -> None:
        self._counted()
        self._rows.extend((first, second, relation))

    def link_many(self, links: Array) -> None:
        """Each row holds the arguments of `link`."""
        self.reserve(len(links))
        self.count += len(links)
        self._rows.frombytes(links.astype(np.int32).tobytes())

    def last_link(self) -> Sequence[int]:
        return self._rows[-3:]

    def add(self, scope: Sequence[int], forbidden: Array) -> None:
        """A constraint on two variables, one or none. `forbidden` has an axis for each."""
        if len(scope) == 2 and scope[0] != scope[1]:
            self.link(scope[0], scope[1], self.relation(forbidden))
            return
        self._counted()
        # A false constraint on no variable is charged to every value of the first.
        variable = scope[0] if scope else 0
        violated = np.diagonal(forbidden) if len(scope) == 2 else forbidden
        self._unary[variable, : len(self.domains[variable])] += violated

    def checked_scope(self, scope: Any, least: int = 1) -> tuple[int, ...]:
        variables = tuple(scope) if np.iterable(scope) else (scope,)
        known = all(isinstance(v, int | np.integer) and 0 <= v < len(self.domains) for v in variables)
        if not known or not least <= len(variables) <= 2:
            count = "two" if least == 2 else "one or two"
            raise InputError(f"a scope is {count} of 0..{len(self.domains) - 1}, not {quote(scope)}")
        return tuple(map(int, variables))

    def add_checked(self, scope: Any, forbidden: ArrayLike) -> None:
        """`add`, for what a user gives."""
        variables = self.checked_scope(scope)
        shape = tuple(len(self.domains[variable]) for variable in variables)
        try:
            table = np.asarray(forbidden)
        except ValueError:
            table = np.empty(0)
        if table.shape != shape or not ((table == 0) | (table == 1)).all():
            raise InputError(f"the table for {variables} must have the shape {shape} and hold only 0 and 1")
        self.add(variables, table.astype(np.bool_))

    def build(self) -> Network:
        largest = self.largest
        tables = np.empty((len(self._tables), largest, largest), np.uint8)
        for key, relation in self._tables.items():
            tables[relation].flat = np.unpackbits(np.frombuffer(key, np.uint8), count=largest**2)
        values = None
        if not self._indices_are_values:
            values = np.empty((len(self.domains), largest), np.int64)
            for row, domain in zip(values, self.domains, strict=True):
                row[: len(domain)], row[len(domain) :] = domain, domain[0]
        rows = np.array(self._rows, np.int32).reshape(-1, 3)
        sizes = np.array([len(domain) for domain in self.domains], np.int32)
        return Network(sizes, rows[:, :2].copy(), rows[:, 2].copy(), tables, self._unary, values)

    def _counted(self) -> None:
        if self.count == MAX_CONSTRAINTS:
            self.reserve(1)
        self.count += 1
