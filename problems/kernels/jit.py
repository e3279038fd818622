"""Numba as the kernels use it: their options, where compiled code is kept, and who compiles it."""

import hashlib
import os
import re
import stat
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event

from problems.kernels import numba_private
from problems.kernels.numba_private import WITHOUT_ALLOCATOR
from problems.posix import lock_file, user_id

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from ((?:problems|colony)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

Kernel = Callable[..., Any]

as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Widens to a signed 64-bit integer. In a kernel, `int()` would leave an unsigned value unsigned."""
U, U64 = np.uint32, np.uint64
"""For indices. A signed one gets a test for counting from the end, which also stops vectorising."""


def kernel(function: Kernel) -> Kernel:
    """A hot loop. It runs without Numba's allocator, so arrays pass with no reference counting.

    It cannot create or return an array, or assign one slice to another.
    """
    return _cached(function, **WITHOUT_ALLOCATOR)


def summing_kernel(function: Kernel) -> Kernel:
    """A kernel whose floating-point sums may be reordered, and so vectorised."""
    return _cached(function, fastmath={"reassoc", "nsz"}, **WITHOUT_ALLOCATOR)


def setup_kernel(function: Kernel) -> Kernel:
    """Compiled code that runs once per instance and may allocate."""
    return _cached(function)


def inline(function: Kernel) -> Kernel:
    """A small piece of a kernel, compiled into its callers."""
    return numba_private.piece(function, forceinline=True)


def subroutine(function: Kernel) -> Kernel:
    """A piece of a kernel that is too large to copy to each place that calls it."""
    return numba_private.piece(function)


def compile_for(function: Any, *arguments: object) -> None:
    """Compile or load a kernel for these arguments' types without running it."""
    function.compile(tuple(numba.typeof(argument) for argument in arguments))


@cache
def cache_root() -> Path:
    """Each kind of processor has its own folder, and so its own locks, in a cache that nodes share."""
    name, features = numba_private.target_processor()
    folder = _cache_home() / f"{name}-{hashlib.sha256(','.join(features).encode()).hexdigest()[:8]}"
    folder.mkdir(exist_ok=True)
    return folder


def _cache_home() -> Path:
    """The first writable of COLONY_CACHE, NUMBA_CACHE_DIR, the user's cache and a temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in (os.environ.get("COLONY_CACHE"), os.environ.get("NUMBA_CACHE_DIR"), f"{home}/colony"):
        with suppress(OSError):
            if folder:
                os.makedirs(folder, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return Path(folder).absolute()
    # Cached kernels are code, so a folder under /tmp serves only if nobody else can write to it.
    shared = Path(tempfile.gettempdir(), f"colony-kernels-{user_id()}")
    with suppress(OSError):
        shared.mkdir(mode=0o700, exist_ok=True)
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == user_id() and not found.st_mode & 0o022:
            return shared
    return Path(tempfile.mkdtemp(prefix="colony-kernels-"))


@contextmanager
def compiling(name: str, on_compile: Callable[[], None] | None = None) -> Iterator[None]:
    """Let one process per machine compile the kernels called `name`; the others wait, then load them.

    `on_compile` is called once if a kernel turns out not to be cached.
    """
    numba_private.start()
    with open(cache_root() / f"{name}.lock", "a") as lock:
        with suppress(OSError):  # Without locks every process compiles, which is only slower.
            lock_file(lock, wait=True)
        with event.install_listener("numba:compile", _FirstCompile(on_compile)):
            yield


class _FirstCompile(event.Listener):
    def __init__(self, callback: Callable[[], None] | None) -> None:
        self._callback = callback

    def on_start(self, started: Any) -> None:
        # Numba compiles small pieces of its own even when every kernel is cached.
        if self._callback and not started.data["dispatcher"].py_func.__module__.startswith("numba"):
            self._callback()
            self._callback = None

    def on_end(self, ended: Any) -> None:
        pass


def _cached(function: Kernel, **options: object) -> Kernel:
    # Numba notices a change only in the kernel's own file, so the folder's name covers its imports too.
    folder = cache_root() / _digest(function.__code__.co_filename)
    return numba_private.cached(function, folder, _digest, nogil=True, **options)


@cache
def _source(path: Path) -> str:
    return path.read_text(encoding="utf-8")


@cache
def _digest(filename: str) -> str:
    seen, waiting = {Path(filename)}, [Path(filename)]
    while waiting:
        for module, names in _OWN_IMPORT.findall(_source(waiting.pop())):
            for candidate in (module, *(f"{module}.{name}" for name in re.findall(r"\w+", names))):
                path = _SOURCE_ROOT / f"{candidate.replace('.', '/')}.py"
                if path not in seen and path.is_file():
                    seen.add(path)
                    waiting.append(path)
    return hashlib.sha256("".join(sorted(_source(path) for path in seen)).encode()).hexdigest()[:16]
