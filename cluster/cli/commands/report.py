import tempfile
from pathlib import Path
from typing import Annotated

from cluster.cli.options import argument, option
from cluster.cli.remote import JobsAddress, connect
from cluster.cli.terminal import say
from cluster.jobs.ids import means_job
from problems.errors import InputError, quote

PANEL = "Runs and studies"


def command(
    directory: Annotated[
        str, argument("DIR|JOB", "A run, a hunt or a study, finished or not: its directory or its job.")
    ],
    output: Annotated[
        str | None, option("FILE", "The HTML file. Default: report.html in DIR, or JOB.html.")
    ] = None,
    figures: Annotated[str | None, option("FOLDER", "Also save each figure in this folder.")] = None,
    kind: Annotated[
        str | None, option("svg|pdf", "The saved figures' format. Default: svg.", None, "--format")
    ] = None,
    address: JobsAddress = None,
) -> None:
    """Write one self-contained HTML page about a run, a hunt or a study."""
    from cluster.outputs import write_output
    from cluster.reports.report import report_on, require_html

    if kind not in (None, "svg", "pdf"):
        raise InputError(f"--format takes svg or pdf, not {quote(kind)}")
    if kind and not figures:
        raise InputError("--format is the format of the files that --figures FOLDER saves")
    if address is not None or means_job(directory, address):
        client = connect(address)
        job = client.id_of(directory)
        with tempfile.TemporaryDirectory() as copy:
            page = report_on(client.fetch(job, copy))
        output = output or f"{job}.html"
    else:
        page = report_on(directory)
    output = output or str(Path(directory, "report.html"))
    require_html(output)
    if figures:
        say(f"Saved {len(page.save_figures(Path(figures), kind or 'svg'))} figures in {figures}")
    write_output(output, page.html())
    say(f"Wrote {output}")
