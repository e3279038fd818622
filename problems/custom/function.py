"""A user's cost function: compiled once in each process, with its faults put in one line."""

import inspect
import math
import re
import warnings
from collections.abc import Callable
from functools import cached_property
from numbers import Integral
from typing import Any, ClassVar, Self

import numba
import numpy as np
from numba.core.errors import NumbaError, NumbaWarning
from numba.extending import is_jitted

from problems.custom.capture import Capture
from problems.custom.faults import one_line
from problems.errors import InputError, quote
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
    """A problem that a user's function defines."""

    _ARGUMENTS: ClassVar[tuple[str, ...]]
    """What the function takes before the data."""
    _SETTINGS: ClassVar[tuple[str, ...]]
    """The attributes that are stored beside the function."""

    def __init__(self, size: int, function: Any, data: Any, satisfaction: bool, name: str | None) -> None:
        plain = function.py_func if is_jitted(function) else function
        if not inspect.isfunction(plain):
            raise InputError(f"the cost must be a Python function, not {type(function).__name__}")
        self.size, self.satisfaction = checked_count("size", size), bool(satisfaction)
        self.name = name or plain.__name__
        self._place = f"{plain.__code__.co_filename}, line {plain.__code__.co_firstlineno}"
        data = () if data is None else data if type(data) is tuple else (data,)
        data = tuple(map(self._datum, data))
        try:
            inspect.signature(plain).bind(*self._ARGUMENTS, *data)
        except TypeError:
            wanted = ", ".join((*self._ARGUMENTS, *(f"data[{item}]" for item in range(len(data)))))
            raise self.fault(f"must take the arguments ({wanted})") from None
        try:
            self._capture = Capture.of((function, data))
        except (TypeError, ValueError) as error:
            raise self.fault(f"refers to a value that cannot be sent to workers: {one_line(error)}") from None
        self.cost(self.any_solution())

    @classmethod
    def from_arrays(cls, name: str, arrays: Arrays) -> Self:
        problem = cls.__new__(cls)
        vars(problem).update({key: arrays[key].item() for key in cls._SETTINGS})
        problem.name, problem._place = name, "the stored problem"
        problem._capture = Capture.from_arrays(name, arrays)
        problem.cost(problem.any_solution())
        return problem

    def to_arrays(self) -> Arrays:
        return self._capture.to_arrays() | {key: np.array(getattr(self, key)) for key in self._SETTINGS}

    def __getstate__(self) -> dict[str, Any]:
        """Compiled code stays behind."""
        return {key: getattr(self, key) for key in (*self._SETTINGS, "name", "_place", "_capture")}

    def fault(self, cause: str, place: str | None = None) -> InputError:
        return InputError(f"{place or self._place}: the cost function of {self.name} {cause}")

    @cached_property
    def _bound(self) -> tuple[Any, tuple[Any, ...]]:
        """The compiled function and its data."""
        return self._capture.rebuild()

    def _datum(self, datum: Any) -> Any:
        if isinstance(datum, tuple):
            return datum
        try:
            array = np.asarray(datum)
        except ValueError:
            raise self.fault("was given data whose rows differ in length") from None
        if array.dtype.kind not in "biufcV" or array.dtype.hasobject:
            raise self.fault(f"takes numbers and arrays of numbers as data, not {quote(datum)}")
        return array if array.ndim else array[()]

    def _call(self, vector: Array, *numbers: int) -> float:
        function, data = self._bound
        vector.flags.writeable = False
        try:
            value = function(vector, *numbers, *data)
        except Exception as error:
            if not function.signatures:  # Not all of the compiler's errors have a class of their own.
                raise self._compile_fault(error) from None
            raise self.fault(f"raised {one_line(error)}, on {_shown(vector, numbers)}") from None
        if not isinstance(value, int | float):
            raise self.fault(f"must return one number, not {type(value).__name__}")
        if math.isnan(value) or value == -math.inf:
            raise self.fault(f"returned {value} on {_shown(vector, numbers)}")
        if isinstance(value, int) and abs(value) > _EXACT:
            raise self.fault(f"returned {value}; whole-number costs must lie within 2**53")
        return float(value)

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
                raise self._compile_fault(error) from None

    def _compile_fault(self, error: Exception) -> InputError:
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        lines = [
            line.strip() for line in text.splitlines() if line.strip() and not line.startswith("Failed in")
        ]
        cause = lines[0] if lines else type(error).__name__
        if call := re.search(r">>> (.*)", text):
            cause = f"Numba has no {call[1]}"
            if call[1].startswith("setitem(readonly"):
                cause = "it writes to its arguments or data, which are read-only; work on a copy"
        where = re.search(r'File "(.*)", line (\d+)', text)
        return self.fault(f"does not compile: {cause[:300]}", where and f"{where[1]}, line {where[2]}")


def _shown(vector: Array, numbers: tuple[int, ...]) -> str:
    shown = str(vector[:20].tolist()).replace("]", ", ...]" if len(vector) > 20 else "]")
    return f"the value {numbers[-1]} after {shown}" if numbers else shown
