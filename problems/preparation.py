"""What searches derive from an instance: made once, on several cores, and shared by all that can reach it."""

from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import wraps
from typing import Any, ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


@dataclass
class Prepared:
    """The results of `shared` functions. Pickled together with the instance, they serve another process."""

    cores: int = 1
    calls: list[tuple[str, tuple[Any, ...], Any]] = field(default_factory=list)
    """Each function's name, arguments and result."""


_prepared: ContextVar[Prepared | None] = ContextVar("prepared", default=None)


@contextmanager
def preparing_once(prepared: Prepared) -> Iterator[None]:
    token = _prepared.set(prepared)
    try:
        yield
    finally:
        _prepared.reset(token)


def shared(function: Callable[P, T]) -> Callable[P, T]:
    """Within `preparing_once`, equal calls give one object. So nobody may change what `function` returns."""

    @wraps(function)
    def call(*arguments: P.args, **keywords: P.kwargs) -> T:
        if (prepared := _prepared.get()) is None:
            return function(*arguments, **keywords)
        name = f"{function.__module__}.{function.__name__}{[*keywords]}{len(arguments)}"
        values = (*arguments, *keywords.values())
        for known, earlier, result in prepared.calls:
            if known == name and all(map(_same, earlier, values)):
                return result
        result = function(*arguments, **keywords)
        prepared.calls.append((name, values, result))
        return result

    return call


def on_all_cores(work: Callable[[T], None], parts: Iterable[T]) -> None:
    """Divide `work`, which must mostly run without Python's lock, among the cores that wait for it."""
    prepared = _prepared.get()
    with ThreadPoolExecutor(prepared.cores if prepared else 1) as threads:
        list(threads.map(work, parts))


def _same(one: object, other: object) -> bool:
    return one is other or (isinstance(one, int | float | str) and type(one) is type(other) and one == other)
