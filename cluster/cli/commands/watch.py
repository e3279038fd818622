import signal
import sys
import tempfile
from pathlib import Path
from typing import Annotated

from cluster.cli.options import Json, argument, option
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.terminal import say, show, show_json
from cluster.jobs.ids import means_job

PANEL = "Runs and studies"


def command(
    run: Annotated[str | None, argument("DIR|JOB", "A run directory or a job. Default: every job.")] = None,
    address: JobsAddress = None,
    port: Annotated[int, option("PORT", "The page's port on this machine. Default: a free one.")] = 0,
    as_json: Json = False,
) -> None:
    """Serve a live, read-only page on this machine, and print its address. Ctrl-C ends it."""
    from cluster.watch.server import WatchServer
    from cluster.watch.sources import ClusterSource, DirectorySource, Source

    signal.signal(signal.SIGTERM, lambda number, _: sys.exit(128 + number))
    with tempfile.TemporaryDirectory(prefix="colony-watch-") as instances:
        remote = run is None or address is not None or means_job(run, address)
        source: Source = (
            ClusterSource(connect(address), run, Path(instances)) if remote else DirectorySource(str(run))
        )
        source.state("")  # Bad input is refused here, and not on the page.
        with WatchServer(source, port) as server:
            if as_json:
                show_json({"url": server.url})
            else:
                show(server.url)
            say("Open that address in a browser on this machine. Ctrl-C ends the page, and not the search.")
            server.serve_forever()
