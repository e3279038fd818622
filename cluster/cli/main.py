"""The entry point: gathers the commands, and turns errors into one line and an exit status."""

import gc
import os
import pkgutil
import sys
import warnings
from importlib import import_module
from typing import Annotated, Any, NoReturn

import typer
from typer.core import TyperCommand, TyperGroup

from cluster.cli import commands
from cluster.cli.terminal import say
from cluster.garbage import collect_seldom
from colony.errors import RunError
from colony.version import __version__
from problems.errors import InputError

_PANELS = ["Search", "Runs and studies", "Cluster"]


def _show_version(asked: bool) -> None:
    if asked:
        print(f"colony {__version__}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar=" ", callback=_show_version, is_eager=True, help="Show the version."
        ),
    ] = False,
) -> None:
    """Ant-colony search for Costas arrays, QAP, TSP and constraint problems, on one core or a Ray cluster.

    Try: colony solve costas:18
    """


class _HelpAsFlag:
    def get_help_option(self, context: Any) -> Any:
        option = super().get_help_option(context)  # type: ignore[misc]
        option.metavar = " "
        return option


class _Group(_HelpAsFlag, TyperGroup):
    pass


class _Command(_HelpAsFlag, TyperCommand):
    pass


def build_app(wanted: str | None = None) -> typer.Typer:
    """With only the `wanted` command, if there is such a one, since building them all takes time."""
    app = typer.Typer(
        cls=_Group,
        callback=_root,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    names = [found.name for found in pkgutil.iter_modules(commands.__path__)]
    names = [wanted] if wanted in names else names
    modules = {name: import_module(f"{commands.__name__}.{name}") for name in names}
    for name in sorted(names, key=lambda name: (_PANELS.index(modules[name].PANEL), name != "solve")):
        app.command(name, cls=_Command, rich_help_panel=modules[name].PANEL)(modules[name].command)
    return app


def _fail(message: object, status: int) -> NoReturn:
    say(f"colony: {' '.join(str(message).splitlines())}")
    sys.exit(status)


def main() -> None:
    # Kernels use one thread, and a BLAS pool per process would only cost time and memory.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    collect_seldom()
    warnings.showwarning = lambda message, *_, **__: say(f"Warning: {message}")
    try:
        build_app(*sys.argv[1:2])(prog_name="colony")
    except InputError as error:
        _fail(error, 2)
    except RunError as error:
        _fail(error, 1)
    except MemoryError:
        _fail("out of memory", 1)
    except KeyboardInterrupt:
        sys.exit(130)
    finally:
        gc.freeze()  # The collection at exit would take a tenth of a second, to no end.
