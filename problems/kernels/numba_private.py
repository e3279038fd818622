"""Every use of Numba's private parts. Where one is missing, its public way is used, which is slower.

COLONY_PUBLIC_APIS=1 forces the public ways.
"""

import os
import sys
from collections.abc import Callable
from contextlib import suppress
from functools import cached_property, partial
from pathlib import Path
from typing import Any

import numba

try:
    from numba.core.caching import FunctionCache
    from numba.core.compiler import Compiler
    from numba.core.cpu import CPUTargetOptions
    from numba.core.registry import CPUDispatcher, cpu_target

    _NEEDED = [
        (CPUDispatcher, "get_call_template"),
        (Compiler, "compile_extra"),
        *((FunctionCache, name) for name in ("_index_key", "load_overload", "flush")),
        *((CPUTargetOptions, name) for name in ("_nrt", "no_cfunc_wrapper", "no_cpython_wrapper")),
    ]
    AVAILABLE = all(hasattr(*each) for each in _NEEDED) and not os.environ.get("COLONY_PUBLIC_APIS")
except ImportError:
    FunctionCache = Compiler = CPUDispatcher = object
    AVAILABLE = False

Kernel = Callable[..., Any]

WITHOUT_ALLOCATOR: dict[str, Any] = {"_nrt": False} if AVAILABLE else {}
"""Options with which arrays pass without reference counting."""
_OPTIONS = {"nopython": True, "error_model": "numpy", "no_cfunc_wrapper": True}


def cached(function: Kernel, folder: Path, digest: Callable[[str], str], **options: Any) -> Kernel:
    """A compiled function that is kept in `folder`. `digest` sums up a source file with its imports."""
    if not AVAILABLE:  # Numba's own cache would miss changes in other files, so each process compiles.
        return numba.njit(error_model="numpy", **options)(function)
    before, numba.config.CACHE_DIR = numba.config.CACHE_DIR, str(folder)
    try:
        dispatcher = _Dispatcher(function, targetoptions=_OPTIONS | options)
        dispatcher._cache = _Cache(function)
        dispatcher._cache.digest = digest
        return dispatcher
    finally:
        numba.config.CACHE_DIR = before


def piece(function: Kernel, **options: Any) -> Kernel:
    """A function that is compiled as part of its callers."""
    if not AVAILABLE:
        return numba.njit(error_model="numpy", **options)(function)
    options |= _OPTIONS | WITHOUT_ALLOCATOR | {"no_cpython_wrapper": True}
    return _Piece(function, targetoptions=options, pipeline_class=_PieceCompiler)


def start() -> None:
    """The slow part of loading a first kernel, done ahead."""
    if not AVAILABLE:
        return
    # Numba would import SciPy's linear algebra, which is slow and large, just to see that it is there.
    modules: dict[str, object] = sys.modules  # type: ignore[assignment]
    blas = "scipy.linalg.cython_blas"
    hidden = modules.setdefault(blas, None) is None
    try:
        with suppress(AttributeError):
            cpu_target.target_context.refresh()
    finally:
        if hidden:
            del modules[blas]


def target_processor() -> tuple[str, list[str]]:
    """The name and the features of the processor that kernels are compiled for, if that is known."""
    if AVAILABLE:
        with suppress(AttributeError, ValueError):
            _, name, features = cpu_target.target_context.codegen().magic_tuple()
            return name, features.split(",")
    return "unknown", []


class _Dispatcher(CPUDispatcher):
    def get_call_template(self, args: Any, kws: Any) -> Any:
        # Numba would compile once more for each constant that a caller passes.
        return super().get_call_template(tuple(map(numba.types.unliteral, args)), kws)


class _PieceCompiler(Compiler):
    """Leaves optimisation to the kernel that a piece ends up in, so that it is done only once."""

    def compile_extra(self, function: Kernel) -> Any:
        with suppress(AttributeError):
            library = self.state.targetctx.codegen().create_library(function.__qualname__)
            library._optimize_final_module = lambda: None
            library._finalize_final_module = partial(_finalize_piece, library, library._finalize_final_module)
            self.state.library = library
        return super().compile_extra(function)


def _finalize_piece(library: Any, finalize: Callable[[], None]) -> None:
    """Rename the piece's own code, or a kernel compiled in this process would call it and not its copy."""
    with suppress(AttributeError):
        library._finalized = True
        library._get_module_for_linking()
        for function in library._final_module.functions:
            if not function.is_declaration:
                function.name = f"unoptimised.{function.name}"
    finalize()


class _Piece(_Dispatcher):
    """Has no wrapper for Python until Python calls it. The wrapper takes longer to compile than the piece."""

    @cached_property
    def _wrapped(self) -> Kernel:
        return _Dispatcher(self.py_func, targetoptions=_OPTIONS | WITHOUT_ALLOCATOR)

    def __call__(self, *arguments: Any) -> Any:
        return self._wrapped(*arguments)


class _Cache(FunctionCache):
    """Its keys cover the modules of a kernel's NamedTuples, whose methods are compiled into the kernel.

    They are text, so that a process can read the index without importing another process's problem.
    """

    digest: Callable[[str], str]

    def _index_key(self, signature: Any, codegen: Any) -> Any:
        classes = [each.instance_class for each in signature if hasattr(each, "instance_class")]
        modules = [str(sys.modules[each.__module__].__file__) for each in classes]
        return str(signature), *map(self.digest, modules), *super()._index_key(signature, codegen)[1:]

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(sig, target_context)
        except Exception:  # A damaged pickle can raise anything. The kernel is compiled and saved anew.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):  # A full disk costs only the next start's time.
            super().save_overload(sig, data)
