"""A user's cost function: compiled once in each process, with its faults put in one line."""

import inspect
import math
import warnings
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from functools import cached_property
from numbers import Integral, Real
from typing import Any, ClassVar, Self

import numba
import numpy as np
from numba.core.errors import NumbaError, NumbaWarning
from numba.extending import is_jitted

from problems.custom.bridge import bridged
from problems.custom.capture import Capture
from problems.custom.faults import NotCompiled, compiler_cause, one_line
from problems.errors import InputError, quote, warn
from problems.problem import Array, Arrays, Cost, Problem

MAX_SIZE = 10_000

_EXACT = 2**53
"""Kernels hold costs as doubles, which are exact for whole numbers up to here."""


def read_only_vector(element: Any) -> Any:
    return numba.types.Array(element, 1, "C", readonly=True)


def checked_count(name: str, count: Any) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral) or not 1 <= int(count) <= MAX_SIZE:
        raise InputError(f"{name} must be a whole number from 1 to {MAX_SIZE:,}, not {quote(count)}")
    return int(count)


class CustomProblem(Problem):
    """A problem that a user's function defines. If Numba cannot compile that, it runs as plain Python."""

    if_infeasible = (
        "an infinite cost gives the search no direction; return a penalty that grows with what is broken"
    )
    _ARGUMENTS: ClassVar[tuple[str, ...]]
    """What the function takes before the data."""
    _SETTINGS: ClassVar[tuple[str, ...]]
    """The attributes that are stored beside the function."""

    def __init__(
        self,
        size: int,
        function: Any,
        data: Any,
        satisfaction: bool,
        name: str | None,
        deltas: tuple[Any, ...] = (),
    ) -> None:
        """Each of `deltas` is None, or a function that takes two places before the data."""
        source = function.py_func if is_jitted(function) else function
        if not callable(function):
            raise InputError(f"the cost must be a Python function, not {type(function).__name__}")
        self.size, self.satisfaction = checked_count("size", size), bool(satisfaction)
        self.name = name or str(getattr(source, "__name__", type(source).__name__))
        code = getattr(source, "__code__", None)
        self._place = f"{code.co_filename}, line {code.co_firstlineno}" if code else self.name
        data = () if data is None else data if type(data) is tuple else (data,)
        self._check_arguments(source, self._ARGUMENTS, data, "")
        for delta in filter(None, deltas):
            self._check_arguments(delta, (*self._ARGUMENTS, "i", "j"), data, "has a delta that ")
        self._plain = False
        try:
            self._compile(function, data, deltas)
        except NotCompiled as error:
            if is_jitted(function):
                raise
            self._run_plain(function, data, deltas)
            warn(f"{self._place}: {self.name} runs as plain Python, which is slower, since {error.cause}")

    @classmethod
    def from_arrays(cls, name: str, arrays: Arrays) -> Self:
        problem = cls.__new__(cls)
        vars(problem).update({key: arrays[key].item() for key in cls._SETTINGS})
        problem.name, problem._place = name, "the stored problem"
        problem._capture = Capture.from_arrays(name, arrays)
        problem._plain = problem._capture.plain
        problem._restore(arrays)
        problem.cost(problem.any_solution())
        return problem

    def to_arrays(self) -> Arrays:
        return self._sendable().to_arrays() | {key: np.array(getattr(self, key)) for key in self._SETTINGS}

    def require_storable(self) -> None:
        if not self._sendable().whole:
            raise self.fault(
                "cannot be stored for a job; write it with def, on numbers, arrays, lists and dicts"
            )

    def __getstate__(self) -> dict[str, Any]:
        """Compiled code stays behind."""
        kept = {key: getattr(self, key) for key in (*self._SETTINGS, "name", "_place", "_plain")}
        return kept | {"_capture": self._sendable()}

    def fault(self, cause: str, place: str | None = None) -> InputError:
        return InputError(f"{place or self._place}: the cost function of {self.name} {cause}")

    def _restore(self, arrays: Arrays) -> None:
        """Take what a subclass stored beside the `_SETTINGS`."""

    def _try_out(self) -> None:
        self.cost(self.any_solution())

    def _check_arguments(
        self, function: Any, leading: tuple[str, ...], data: tuple[Any, ...], which: str
    ) -> None:
        try:
            with suppress(ValueError):  # A function written in C may have no signature.
                inspect.signature(function).bind(*leading, *data)
        except TypeError:
            wanted = ", ".join((*leading, *(f"data[{item}]" for item in range(len(data)))))
            raise self.fault(f"{which}must take the arguments ({wanted})") from None

    def _compile(self, function: Any, data: tuple[Any, ...], deltas: tuple[Any, ...]) -> None:
        data = tuple(map(self._datum, data))
        if not all(inspect.isfunction(each) or is_jitted(each) for each in (function, *filter(None, deltas))):
            raise self._not_compiled("Numba takes only a function that is made by def or lambda")
        try:
            self._capture: Capture | str = Capture.of((function, data, *deltas))
        except Exception as error:
            raise self._not_compiled(
                f"it refers to a value that Numba cannot take: {one_line(error)}"
            ) from None
        self._try_out()

    def _run_plain(self, function: Any, data: tuple[Any, ...], deltas: tuple[Any, ...]) -> None:
        """This process calls the user's own function, so it may hold what could never be sent."""
        data = tuple(datum.copy() if isinstance(datum, np.ndarray) else datum for datum in data)
        self._plain, self._bound = True, (function, data, *deltas)
        try:
            self._capture = Capture.of(self._bound, plain=True)
        except Exception as error:
            self._capture = one_line(error)
        self._try_out()

    def _sendable(self) -> Capture:
        if isinstance(self._capture, str):
            raise self.fault(f"refers to a value that cannot be sent to workers or stored: {self._capture}")
        return self._capture

    @cached_property
    def _bound(self) -> tuple[Any, ...]:
        """The function, its data, and any deltas."""
        return self._sendable().rebuild()

    def _datum(self, datum: Any) -> Any:
        if isinstance(datum, tuple):
            return datum
        try:
            array = np.asarray(datum)
        except ValueError:
            raise self._not_compiled("the rows of its data differ in length") from None
        if array.dtype.kind not in "biufcV" or array.dtype.hasobject:
            raise self._not_compiled(f"Numba takes numbers and arrays of numbers as data, not {quote(datum)}")
        return array if array.ndim else array[()]

    def _call(self, vector: Array, *numbers: int, delta: Any = None) -> float:
        function, data = delta or self._bound[0], self._bound[1]
        given = vector.astype(np.int64) if self._plain else vector  # NumPy's sums of int32 would overflow.
        vector.flags.writeable = False
        try:
            value = function(given, *numbers, *data)
        except Exception as error:
            # Not all of the compiler's errors have a class of their own.
            if not self._plain and not function.signatures:
                raise self._not_compiled(*compiler_cause(error)) from None
            raise self.fault(f"raised {one_line(error)}, {_shown(vector, numbers, delta)}") from None
        if isinstance(value, np.generic | np.ndarray) and not value.ndim:
            value = value.item()
        if not isinstance(value, Real | Decimal):
            raise self.fault(f"must return one number, not {type(value).__name__}")
        if isinstance(value, int) and abs(value) > _EXACT:
            raise self.fault(f"returned {value}; whole-number costs must lie within 2**53")
        if delta is None and not float(value) > -math.inf:
            raise self.fault(f"returned {value} {_shown(vector, numbers, delta)}")
        return float(value)

    def _in_kernels(self, numbers: int, delta: Any = None) -> tuple[Any, tuple[Any, ...]]:
        """A function that compiled code can call with a vector and so many `numbers`, and its data."""
        if not self._plain:
            return delta or self._bound[0], self._bound[1]
        return bridged(lambda vector, *both: self._call(vector, *both[:numbers], delta=delta)), ()

    def _reported(self, cost: float) -> Cost:
        if self.satisfaction and cost < 0:
            raise self.fault(f"counts violations, so it cannot be {cost:g}")
        return int(cost) if cost.is_integer() and abs(cost) <= _EXACT else cost

    def _for_kernels(self, call: Callable[..., float], *arguments: Any) -> Any:
        """`call` behind a function pointer, whose type is the same for every user: kernels stay cached."""
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", NumbaWarning)
            try:
                return numba.cfunc(numba.float64(*arguments))(call)
            except NumbaError as error:
                raise self._not_compiled(*compiler_cause(error)) from None

    def _not_compiled(self, cause: str, place: str | None = None) -> NotCompiled:
        return NotCompiled(
            str(self.fault(f"does not compile: {cause}", place)), f"it does not compile: {cause}"
        )


def _shown(vector: Array, numbers: tuple[int, ...], delta: Any) -> str:
    shown = str(vector[:20].tolist()).replace("]", ", ...]" if len(vector) > 20 else "]")
    if delta is not None:
        return f"in its delta for the places {numbers} of {shown}"
    return f"on the value {numbers[-1]} after {shown}" if numbers else f"on {shown}"
