from typing import Annotated

import typer

from cluster.cli.options import Json, argument, flag, option
from cluster.cli.terminal import say, show, show_json

PANEL = "Runs and studies"


def command(
    run_dir: Annotated[str, argument("DIR", "The run directory of an exhaustive hunt.")],
    sample: Annotated[int, option("N", "How many units to search again. Default: 20.")] = 20,
    spans: Annotated[bool, flag("--spans", "Sample whole spans of units, which takes far longer.")] = False,
    seed: Annotated[int | None, option("S", "Seed of the sample. Default: a random one.")] = None,
    workers: Annotated[int | None, option("N", "Cores to use. Default: all of this machine's.")] = None,
    as_json: Json = False,
) -> None:
    """Recount an exhaustive hunt's arrays, and search a random sample of its units again.

    The exit status is 1 if anything differs from the record.
    """
    from cluster.cores import usable_cores
    from colony.running.verify import verify

    workers = usable_cores() if workers is None else workers
    found = verify(run_dir, sample=sample, spans=spans, seed=seed, workers=workers, notice=say)
    if as_json:
        show_json(found.as_json())
    else:
        for mismatch in found.mismatches:
            show(f"Wrong: {mismatch}")
        units = f"{found.checked_units:,} of {found.finished_units:,} finished units"
        show(f"Searched {units} again, and recounted {found.classes:,} classes of arrays.")
        show("All agree with the record." if found.ok else "The record cannot be trusted.")
    raise typer.Exit(0 if found.ok else 1)
