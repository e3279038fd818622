"""Declarations of variables and arrays, and the references that name them."""

import json
import math
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from problems.csp.instance import MAX_VARIABLES, check_count
from problems.csp.network import check_shape
from problems.csp.xcsp3.document import Node
from problems.errors import InputError, quote
from problems.problem import Array
from problems.reading.text import Text

MAX_DIMENSIONS = 16
MAX_LISTED = 2**20
UNDEFINED = -1
"""A cell of an array that was given no domain, and so is no variable."""

_NAME = r"[^\W\d]\w*"
_REFERENCE = re.compile(rf"({_NAME})((?:\[(?:[0-9]{{1,9}}(?:\.\.[0-9]{{1,9}})?)?\])*)")
_CELL = re.compile(rf"({_NAME})\[([0-9]{{1,9}}(?:\]\[[0-9]{{1,9}})*)\]")
_INTEGER = re.compile(r"[+-]?[0-9]+")


def is_integer(token: str) -> bool:
    return bool(_INTEGER.fullmatch(token))


def integer(token: str) -> int:
    if not is_integer(token):
        raise InputError(f"expected a whole number, found {quote(token)}")
    if len(token) > 20 or abs(int(token)) >= 2**62:
        raise InputError(f"{quote(token)} is too large")
    return int(token)


def interval(token: str) -> tuple[int, int]:
    """The ends of `3..7`, or of a single value."""
    low, dots, high = token.partition("..")
    if (ends := (integer(low), integer(high if dots else low)))[0] > ends[1]:
        raise InputError(f"the range {quote(token)} runs backwards")
    return ends


@dataclass
class Variables:
    cells: dict[str, Array] = field(default_factory=dict)
    """For each id, its variables' numbers in the array's shape."""
    symbols: dict[str, int] = field(default_factory=dict)
    """Symbolic values are numbered in the order in which they first appear."""
    symbolic: dict[str, bool] = field(default_factory=dict)

    def block(self, reference: str) -> Array:
        """The cells of `x`, `x[2][]` or `x[0..3]`, with an axis for each index that is not a single one."""
        found = _REFERENCE.fullmatch(reference)
        if not found or found.group(1) not in self.cells:
            raise InputError(f"{quote(reference)} is not a declared variable")
        cells, indices = self.cells[found.group(1)], found.group(2).split("]")[:-1]
        if len(indices) != cells.ndim:
            raise InputError(f"{quote(reference)} needs {cells.ndim} indices")
        where: list[int | slice] = []
        for index, size in zip(indices, cells.shape, strict=True):
            low, high = interval(index[1:]) if index[1:] else (0, size - 1)
            if not low <= high < size:
                raise InputError(f"{quote(reference)} is outside its array of size {list(cells.shape)}")
            where.append(low if index[1:].isdigit() else slice(low, high + 1))
        return cells[(*where, ...)]

    def cell(self, reference: str) -> int:
        """The variable that `x[2][3]` names, found without making an array. UNDEFINED for anything else."""
        if not (found := _CELL.fullmatch(reference)) or (cells := self.cells.get(found[1])) is None:
            return UNDEFINED
        at = tuple(map(int, found[2].split("][")))
        try:
            return cells.item(at) if len(at) == cells.ndim else UNDEFINED
        except IndexError:
            return UNDEFINED

    def numbers(self, reference: str) -> list[int]:
        block = self.block(reference)
        if not block.ndim and block == UNDEFINED:
            raise InputError(f"{quote(reference)} has no domain")
        return block[block != UNDEFINED].tolist()

    def first_undefined(self, reference: str) -> str:
        identifier = reference.partition("[")[0]
        cells = self.cells[identifier]
        flat = Variables({identifier: np.arange(cells.size).reshape(cells.shape)}).block(reference).ravel()
        first = flat[(cells.flat[flat] == UNDEFINED).argmax()]
        return identifier + "".join(f"[{i}]" for i in np.unravel_index(first, cells.shape))

    def value(self, token: str) -> int:
        return self.symbols[token] if token in self.symbols else integer(token)

    def names(self, identifier: str) -> list[str]:
        cells = self.cells[identifier]
        return [identifier + "".join(f"[{i}]" for i in at) for at in np.argwhere(cells != UNDEFINED).tolist()]

    def words(self) -> list[tuple[str, list[str] | None]]:
        """Each variable's name, and the symbols if its values are such."""
        symbols = list(self.symbols)
        return [
            (name, symbols if self.symbolic[key] else None) for key in self.cells for name in self.names(key)
        ]

    def dump(self) -> Array:
        cells = {identifier: block.tolist() for identifier, block in self.cells.items()}
        return np.frombuffer(json.dumps([cells, self.symbols, self.symbolic]).encode(), np.uint8)

    @staticmethod
    def restore(stored: Array) -> "Variables":
        cells, symbols, symbolic = json.loads(stored.tobytes())
        return Variables({key: np.array(block) for key, block in cells.items()}, symbols, symbolic)


class Declarations:
    """Reads <variables>. Equal domains are one array, which the caches of tables rely on."""

    def __init__(self, text: Text, parent: Node) -> None:
        self.variables = Variables()
        self.domains: list[Any] = []
        self._by_text: dict[tuple[str, bool], Any] = {}
        self._by_values: dict[bytes, Array] = {}
        self._cell_count = self._largest = 0
        parent.allow("var array")
        for node in parent.children:
            with text.blame(node.line):
                self._declare(node)

    def _declare(self, node: Node) -> None:
        is_array = node.tag == "array"
        node.allow("domain" * is_array, "type size startIndex" if is_array else "type", text=True)
        identifier, kind = node.attributes.get("id", ""), node.attributes.get("type", "integer")
        if not re.fullmatch(_NAME, identifier) or identifier in self.variables.cells:
            raise InputError(f"the id {quote(identifier)} is missing, malformed or declared twice")
        if kind not in ("integer", "symbolic"):
            raise InputError(f"variables of the type {quote(kind)} are not supported")
        if node.attributes.get("startIndex", "0") != "0":
            raise InputError("<array> with a startIndex other than 0 is not supported")
        shape = _shape(node.attributes.get("size", "")) if is_array else []
        count = math.prod(shape)
        self._cell_count = check_count("variables", self._cell_count + count, MAX_VARIABLES)
        self.variables.cells[identifier] = cells = np.arange(count).reshape(shape)
        self.variables.symbolic[identifier] = kind == "symbolic"
        parts = node.children or [node]
        owners = self._owners(identifier, node, count) if node.children else np.zeros(count, np.int64)
        domains = [self._domain(part.text, kind == "symbolic") for part in parts]
        defined = owners != UNDEFINED
        cells.reshape(-1)[:] = np.where(defined, len(self.domains) + np.cumsum(defined) - 1, UNDEFINED)
        self.domains += [domains[owner] for owner in owners[defined].tolist()]

    def _owners(self, identifier: str, node: Node, count: int) -> Array:
        """For each cell of an array, which <domain> is for it."""
        owners = np.full(count, UNDEFINED)
        for index, part in enumerate(node.children):
            part.allow(attributes="for", text=True)
            for reference in part.attributes.get("for", "").split() or [""]:
                if reference == "others" and part is node.children[-1]:
                    cells = np.flatnonzero(owners == UNDEFINED)
                elif reference.partition("[")[0] == identifier:
                    cells = self.variables.block(reference).ravel()
                else:
                    raise InputError(f"<domain> is for {quote(reference)}, which is no part of {identifier}")
                if (owners[cells] != UNDEFINED).any():
                    raise InputError(f"{quote(reference)} is given a second domain")
                owners[cells] = index
        return owners

    def _domain(self, content: str, symbolic: bool) -> Any:
        if (content, symbolic) not in self._by_text:
            tokens = content.split(maxsplit=MAX_LISTED)
            check_count("values listed in a domain", len(tokens), MAX_LISTED)
            spans = [(self._symbol(token),) * 2 if symbolic else interval(token) for token in tokens]
            self._by_text[content, symbolic] = self.domain_of(spans)
        return self._by_text[content, symbolic]

    def domain_of(self, spans: list[tuple[int, int]]) -> Any:
        self._largest = max(self._largest, sum(high - low + 1 for low, high in spans))
        check_shape(len(self._by_text) + 1, self._largest)
        values = np.unique(np.concatenate([np.arange(low, high + 1) for low, high in spans]))
        return self._by_values.setdefault(values.tobytes(), values)

    def _symbol(self, token: str) -> int:
        if not re.fullmatch(_NAME, token):
            raise InputError(f"{quote(token)} is not a symbol")
        return self.variables.symbols.setdefault(token, len(self.variables.symbols))


def _shape(size: str) -> list[int]:
    if not re.fullmatch(rf"(\[0*[1-9][0-9]{{0,17}}\]){{1,{MAX_DIMENSIONS}}}", size.replace(" ", "")[:400]):
        raise InputError(f"expected a size such as [4][5], found {quote(size)}")
    return [int(length) for length in re.findall(r"[0-9]+", size.replace(" ", "")[:400])]
