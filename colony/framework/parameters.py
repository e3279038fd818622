"""What all algorithms' parameters share: defaults that depend on the instance, and old names."""

import warnings
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

from colony.models import Model
from problems.errors import InputWarning

OLD_NAMES = {
    "generation_size": "ants",
    "idle_moves": "patience",
    "kick_reach": "walk",
    "opening_ants": "lead",
    "ants_per_member": "ants_per_place",
    "least_ants_per_member": "own_ants_per_place",
}
"""An algorithm that has one of these parameters also takes, and reports, it under its old name."""


@dataclass(frozen=True)
class Derived:
    """A default that depends on the instance, with the words that `colony algorithms` shows for it."""

    words: str
    value: Callable[[Any], object]


def per_size(factor: int) -> Derived:
    return Derived(f"{factor}n" if factor != 1 else "n", lambda problem: factor * problem.size)


@cache
def combined(first: type[Model], second: type[Model]) -> type[Model]:
    """A model with the fields of both."""
    return type("Parameters", (first, second), {"__module__": __name__})


def by_current_names(given: Mapping[str, Any], known: Collection[str]) -> dict[str, Any]:
    """`given`, for an algorithm whose parameters are `known`. Of two names for one, the later wins."""
    renamed = {old: new for new, old in OLD_NAMES.items() if new in known}
    values: dict[str, Any] = {}
    for key, value in given.items():
        name = key.lower().replace("-", "_")
        name = renamed.get(name, name)
        if name in OLD_NAMES and values.get(name, value) != value:
            # Not an error, since a program may take a result's parameters and change one by its old name.
            message = (
                f"{OLD_NAMES[name]} is the old name of {name}, and both are given; using {key} = {value}"
            )
            warnings.warn(message, InputWarning, stacklevel=2)
        values[name] = value
    return values


def with_old_names(values: Mapping[str, Any]) -> dict[str, Any]:
    return {**values, **{old: values[new] for new, old in OLD_NAMES.items() if new in values}}


def without_old_names(values: Mapping[str, Any]) -> dict[str, Any]:
    old_names = {old for new, old in OLD_NAMES.items() if new in values}
    return {key: value for key, value in values.items() if key not in old_names}
