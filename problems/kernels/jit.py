"""Numba as the kernels use it: their options, where compiled code is kept, and who compiles it."""

import fcntl
import hashlib
import os
import re
import stat
import sys
import tempfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher, cpu_target

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from ((?:problems|colony)[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)

_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_PIECE_OPTIONS = {"_nrt": False, "no_cpython_wrapper": True}

Kernel = Callable[..., Any]

as_int: Callable[[Any], int] = np.int64  # type: ignore[assignment]
"""Widens to a signed 64-bit integer. In a kernel, `int()` would leave an unsigned value unsigned."""
U, U64 = np.uint32, np.uint64
"""For indices. A signed one gets a test for counting from the end, which also stops vectorising."""


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile once more for each constant that a caller passes.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _PieceCompiler(Compiler):
    """Leaves optimisation to the kernel that a piece ends up in, so that it is done only once."""

    def compile_extra(self, function: Kernel) -> Any:
        library = self.state.library = self.state.targetctx.codegen().create_library(function.__qualname__)
        library._optimize_final_module = lambda: None
        return super().compile_extra(function)


class _Piece(_Dispatcher):
    """Has no wrapper for Python until Python calls it. The wrapper takes longer to compile than the piece."""

    @cached_property
    def _wrapped(self) -> Kernel:
        return _Dispatcher(self.py_func, targetoptions=_OPTIONS | {"_nrt": False})

    def __call__(self, *arguments: Any) -> Any:
        return self._wrapped(*arguments)


def kernel(function: Kernel) -> Kernel:
    """A hot loop. It runs without Numba's allocator, so arrays pass with no reference counting.

    It cannot create or return an array, or assign one slice to another.
    """
    return _cached(function, _nrt=False)


def summing_kernel(function: Kernel) -> Kernel:
    """A kernel whose floating-point sums may be reordered, and so vectorised."""
    return _cached(function, _nrt=False, fastmath={"reassoc", "nsz"})


def setup_kernel(function: Kernel) -> Kernel:
    """Compiled code that runs once per instance and may allocate."""
    return _cached(function)


def inline(function: Kernel) -> Kernel:
    """A small piece of a kernel, compiled into its callers."""
    return _piece(function, forceinline=True)


def subroutine(function: Kernel) -> Kernel:
    """A piece of a kernel that is too large to copy to each place that calls it."""
    return _piece(function)


def _piece(function: Kernel, **options: object) -> Kernel:
    return _Piece(function, targetoptions=_OPTIONS | _PIECE_OPTIONS | options, pipeline_class=_PieceCompiler)


def compile_for(function: Any, *arguments: object) -> None:
    """Compile or load a kernel for these arguments' types without running it."""
    function.compile(tuple(numba.typeof(argument) for argument in arguments))


@cache
def cache_root() -> Path:
    """The first writable of COLONY_CACHE, NUMBA_CACHE_DIR, the user's cache and a temporary folder."""
    home = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    for folder in (os.environ.get("COLONY_CACHE"), os.environ.get("NUMBA_CACHE_DIR"), f"{home}/colony"):
        with suppress(OSError):
            if folder:
                os.makedirs(folder, exist_ok=True)
                tempfile.TemporaryFile(dir=folder).close()
                return Path(folder).absolute()
    # Cached kernels are code, so a folder under /tmp serves only if nobody else can write to it.
    shared = Path(tempfile.gettempdir(), f"colony-kernels-{os.getuid()}")
    with suppress(OSError):
        shared.mkdir(mode=0o700, exist_ok=True)
        found = shared.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o022:
            return shared
    return Path(tempfile.mkdtemp(prefix="colony-kernels-"))


@contextmanager
def compiling(name: str, on_compile: Callable[[], None] | None = None) -> Iterator[None]:
    """Let one process per machine compile the kernels called `name`; the others wait, then load them.

    `on_compile` is called once if a kernel turns out not to be cached.
    """
    _start_numba()
    with open(cache_root() / f"{name}.lock", "a") as lock:
        with suppress(OSError):  # Without locks every process compiles, which is only slower.
            fcntl.flock(lock, fcntl.LOCK_EX)
        with event.install_listener("numba:compile", _FirstCompile(on_compile)):
            yield


def _start_numba() -> None:
    """The slow part of loading a first kernel, which needs no lock."""
    # Numba would import SciPy's linear algebra, which is slow and large, just to see that it is there.
    modules: dict[str, object] = sys.modules  # type: ignore[assignment]
    blas = "scipy.linalg.cython_blas"
    hidden = modules.setdefault(blas, None) is None
    try:
        cpu_target.target_context.refresh()
    finally:
        if hidden:
            del modules[blas]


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


class _Cache(FunctionCache):
    """Its keys cover the modules of a kernel's NamedTuples, whose methods are compiled into the kernel.

    They are text, so that a process can read the index without importing another process's problem.
    """

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        classes = [each.instance_class for each in signature if hasattr(each, "instance_class")]
        modules = [sys.modules[each.__module__].__file__ for each in classes]
        return str(signature), *map(_digest, modules), *super()._index_key(signature, codegen)[1:]


def _cached(function: Kernel, **options: object) -> Kernel:
    # Numba notices a change only in the kernel's own file, so the folder's name covers its imports too.
    before = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = str(cache_root() / _digest(function.__code__.co_filename))
    try:
        dispatcher = _Dispatcher(function, targetoptions=_OPTIONS | {"nogil": True} | options)
        dispatcher._cache = _Cache(function)
        return dispatcher
    finally:
        numba.config.CACHE_DIR = before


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
