from typing import Annotated

from cluster.cli.options import Json, argument, flag
from cluster.cli.terminal import say, show, show_json

PANEL = "Search"


def command(
    kinds: Annotated[
        list[str] | None, argument("KIND...", "Kinds of problem, such as qap or tsp. Default: all.")
    ] = None,
    every: Annotated[
        bool, flag("--all", "Every algorithm, and not only the defaults and the hunts.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Compile the kernels now, as for a Docker image or a cache that nodes share. It takes a few minutes.

    The cache is COLONY_CACHE, or ~/.cache/colony. It serves machines with this kind of processor.
    """
    from colony.running.precompile import precompile
    from problems.kernels.jit import cache_root

    compiled = precompile(kinds or [], every, say)
    if as_json:
        show_json({"cache": str(cache_root()), "compiled": compiled})
    else:
        show(cache_root())
