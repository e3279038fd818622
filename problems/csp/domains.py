"""Domains as a user gives them: a list or a dict of them, with numbers or any other values."""

from collections.abc import Iterable, Mapping, Set
from typing import Any, NamedTuple

import numpy as np

from problems.csp.network import MAX_DOMAIN
from problems.errors import InputError, quote


class Labels(NamedTuple):
    """JSON values. A variable without `values` has whole numbers, which stand for themselves."""

    names: list[str]
    values: list[list[Any] | None]


class Domains:
    def __init__(self, given: Any) -> None:
        named = hasattr(given, "items")
        self.keys: list[Any] = [key for key, _ in given.items()] if named else []
        self._places = {key: place for place, key in enumerate(self.keys)} if named else None
        listed = [domain for _, domain in given.items()] if named else list(given)
        self.keys = self.keys or list(range(len(listed)))
        by_identity = {id(domain): domain for domain in listed}  # Many variables may share one domain.
        read = {key: _read(domain) for key, domain in by_identity.items()}
        self.numbers = [read[id(domain)][0] for domain in listed]
        """What the network gets: whole numbers, or else the positions of the values."""
        self.values = [read[id(domain)][1] for domain in listed]

    def scope(self, given: Any) -> Any:
        """By positions, if it is given by the keys of a dict."""
        if self._places is None:
            return given
        try:
            single = not isinstance(given, list | np.ndarray) and (
                given in self._places or not np.iterable(given)
            )
            return [self._places[key] for key in ([given] if single or isinstance(given, str) else given)]
        except (KeyError, TypeError):
            raise InputError(f"the scope {quote(given)} is not made of the domains' names") from None

    def labels(self) -> Labels | None:
        if self._places is None and not any(self.values):
            return None
        names = list(map(str, self.keys))
        if len(set(names)) < len(names):
            raise InputError("two variables have the same name")
        return Labels(names, [values and list(map(_as_json, values)) for values in self.values])


def _read(domain: Any) -> tuple[Any, list[Any] | None]:
    """The numbers, and the values that they stand for. The network refuses what is no domain."""
    if isinstance(domain, str | bytes | Mapping | range) or not np.iterable(domain):
        return domain, None
    values = _in_order(domain) if isinstance(domain, Set) else list(domain)
    if len(values) > MAX_DOMAIN or all(isinstance(value, int | np.integer) for value in values):
        return values, None
    if len(set(map(repr, values))) < len(values):
        raise InputError(f"the domain {quote(values)} lists a value twice")
    return len(values), values


def _in_order(values: Iterable[Any]) -> list[Any]:
    """A set's own order differs from one process to the next."""
    try:
        return sorted(values)
    except TypeError:
        return sorted(values, key=repr)


def _as_json(value: Any) -> Any:
    value = value.item() if isinstance(value, np.generic) else value
    if isinstance(value, tuple | list):
        return list(map(_as_json, value))
    plain = isinstance(value, str | int | None) or (isinstance(value, float) and np.isfinite(value))
    return value if plain else str(value)
