"""Lets a kernel call a function that runs as plain Python."""

import ctypes
import math
from collections.abc import Callable
from typing import Any

import numba
import numpy as np

from problems.problem import Array

_CALLBACK = ctypes.CFUNCTYPE(ctypes.c_double, ctypes.c_void_p, *[ctypes.c_int64] * 4)


def bridged(call: Callable[[Array, int, int], float]) -> Any:
    """A compiled `(vector, one=0, other=0)` that gives what `call` does, or NaN if that raises anything."""

    @_CALLBACK
    def callback(address: int, length: int, width: int, one: int, other: int) -> float:
        try:
            return call(np.frombuffer(ctypes.string_at(address, length * width), f"i{width}"), one, other)
        except BaseException:
            return math.nan

    @numba.njit
    def enter(vector: Array, one: int = 0, other: int = 0) -> float:
        return callback(vector.ctypes.data, len(vector), vector.itemsize, one, other)

    return enter
