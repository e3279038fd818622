"""`module:name` and `path/file.py:name`, and a user's problem in a run directory."""

import hashlib
import os
import sys
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout, suppress
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from types import ModuleType
from typing import Any

from problems.custom.faults import one_line
from problems.errors import InputError
from problems.lazy import resolve
from problems.problem import Arrays, Problem


def restore(name: str, arrays: Arrays) -> Problem:
    home = "sequence:SequenceProblem" if "distinct" in arrays else "permutation:PermutationProblem"
    return resolve(f"problems.custom.{home}").from_arrays(name, arrays)


def import_problem(module: str, name: str) -> Problem:
    """The problem called `name` in a module or file, or the one that a function of that name returns."""
    problem = import_name(module, name, lambda found: found() if callable(found) else found)
    if not isinstance(problem, Problem):
        raise InputError(
            f"{module}:{name} gives {type(problem).__name__}; expected a problem, such as a "
            "problems.PermutationProblem, or a function that returns one"
        )
    return problem


def import_name(module: str, name: str, use: Callable[[Any], Any] = lambda found: found) -> Any:
    """What `use` makes of a name in a user's module or file. Their errors become one line."""
    is_file = module.endswith(".py")
    if not is_file and not all(part.isidentifier() for part in module.split(".")):
        raise InputError(f"{module}:{name}: no such file, and not a module's name or a .py file")
    path = Path(os.path.expanduser(module) if is_file else module.replace(".", "/") + ".py")
    if is_file and not os.path.isfile(path):
        raise InputError(f"{module}: no such file")
    with _users_code(path.absolute().parent if is_file else Path.cwd(), f"{module}:{name}"):
        by_path = is_file or (os.path.isfile(path) and not _in_local_package(module))
        names = vars(_run_file(path) if by_path else _import(module))
        if name not in names:
            found = ", ".join(key for key, value in names.items() if isinstance(value, Problem))
            raise InputError(f"{module} has no {name!r}" + (f"; its problems are: {found}" if found else ""))
        return use(names[name])


@contextmanager
def _users_code(folder: Path, reference: str) -> Iterator[None]:
    # Last on the path, so that a user's cluster.py hides nothing. Standard output is kept for --json.
    sys.path.append(str(folder))
    try:
        with redirect_stdout(sys.stderr):
            yield
    except InputError:
        raise
    except SyntaxError as error:
        raise InputError(f"{error.filename}, line {error.lineno}: SyntaxError: {error.msg}") from None
    except (Exception, SystemExit) as error:
        frames = traceback.extract_tb(error.__traceback__)
        places = [
            f"{frame.filename}, line {frame.lineno}"
            for frame in frames
            if Path(frame.filename).is_relative_to(folder)
            and frame.filename != __file__
            and "site-packages" not in frame.filename
        ]
        raise InputError(f"{places[-1] if places else reference}: {one_line(error)}") from None
    finally:
        with suppress(ValueError):
            del sys.path[-1 - sys.path[::-1].index(str(folder))]


def _in_local_package(module: str) -> bool:
    """Whether a plain import finds the module's package here, so that its relative imports work."""
    package, dot, _ = module.partition(".")
    spec = find_spec(package) if dot else None
    return spec is not None and str(Path.cwd() / package) in (spec.submodule_search_locations or ())


def _import(module: str) -> ModuleType:
    try:
        return import_module(module)
    except ModuleNotFoundError as error:
        if not f"{module}.".startswith(f"{error.name}."):
            raise
        raise InputError(f"no file, generator or module is called {module!r}") from None


def _run_file(path: Path) -> ModuleType:
    """Run a file under a name of its own, which no other module can have."""
    path = path.absolute()
    module = ModuleType(f"_problem_{hashlib.sha256(os.fsencode(path)).hexdigest()[:12]}")
    module.__file__ = str(path)
    sys.modules[module.__name__] = module
    exec(compile(path.read_bytes(), path, "exec"), vars(module))
    return module
