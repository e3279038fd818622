"""Public names that load on first use, so that `colony --help` never waits for Numba or Ray."""

from collections.abc import Callable, Mapping
from importlib import import_module
from typing import Any


def resolve(reference: str) -> Any:
    """The object that `package.module:name` refers to."""
    module, name = reference.split(":")
    return getattr(import_module(module), name)


def lazy_exports(package: str, homes: Mapping[str, str]) -> Callable[[str], Any]:
    """A module `__getattr__` that finds each name in its home module."""

    def find(name: str) -> Any:
        if name not in homes:
            raise AttributeError(f"module {package!r} has no attribute {name!r}")
        return resolve(f"{homes[name]}:{name}")

    return find
