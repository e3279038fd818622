from typing import Annotated

from cluster.cli.options import argument, option
from cluster.cli.terminal import say, show

PANEL = "Search"


def command(
    generator: Annotated[str, argument("GENERATOR", "queens:N or random-csp:N,D,P1,P2,seed=S.")],
    output: Annotated[
        str | None,
        option("FILE", "A .xml (XCSP3) or .csp (Model RB) file. Default: XCSP3 on standard output."),
    ] = None,
) -> None:
    """Write a generated constraint problem to a file that Colony and other solvers read."""
    from cluster.outputs import require_writable, write_output
    from problems.loader import format_instance, load, source_file

    require_writable(output, [source_file(generator)])
    problem = load(generator)
    text = format_instance(problem, output)
    if output is None:
        show(text.rstrip("\n"))
        return
    write_output(output, text)
    facts = {"variables": problem.size} | problem.facts()
    say(f"Wrote {output}: " + ", ".join(f"{key.replace('_', ' ')} {value}" for key, value in facts.items()))
