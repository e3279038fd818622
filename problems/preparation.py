"""Lets many searches in one process share what they derive from an instance, as simulated workers do."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")

_results: ContextVar[dict[Any, Any] | None] = ContextVar("prepared", default=None)


@contextmanager
def preparing_once() -> Iterator[None]:
    token = _results.set({})
    try:
        yield
    finally:
        _results.reset(token)


def shared(function: Callable[P, T]) -> Callable[P, T]:
    """Within `preparing_once`, equal calls give one object. So nobody may change what `function` returns."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if (results := _results.get()) is None:
            return function(*arguments, **keywords)
        key = function, *(each if _is_plain(each) else id(each) for each in arguments), *keywords.items()
        if key not in results:  # The arguments are kept too, so that no other object takes their ids.
            results[key] = function(*arguments, **keywords), arguments
        return results[key][0]

    return call


def _is_plain(value: object) -> bool:
    return isinstance(value, int | float | str)
