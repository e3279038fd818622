"""Printing. Results go to standard output, and all else to standard error."""

import errno
import json
import os
import re
import sys
import textwrap
from collections.abc import Iterable, Sequence
from contextlib import suppress

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\ud800-\udfff]")


def plain(text: object) -> str:
    """Text from a file or a user, with nothing in it that a terminal would obey."""
    return _CONTROL.sub(lambda found: ascii(found.group())[1:-1], str(text))


def say(message: object) -> None:
    with suppress(OSError):  # A closed terminal must not end a run.
        print(plain(message), file=sys.stderr, flush=True)


def show(text: object) -> None:
    encoding = sys.stdout.encoding or "utf-8"
    _print(plain(text).encode(encoding, "backslashreplace").decode(encoding))


def show_json(values: object) -> None:
    _print(json.dumps(values, allow_nan=False))


def _print(line: str) -> None:
    try:
        print(line, flush=True)
    except OSError as error:
        if error.errno != errno.EIO:
            raise
        # The terminal has hung up. What is still buffered would fail again at exit, and change the status.
        for stream in (1, 2):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream)


def show_table(rows: Iterable[Sequence[object]]) -> None:
    cells = [[str(cell) for cell in row] for row in rows]
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    for row in cells:
        show("  ".join(cell.ljust(width) for cell, width in zip(row, widths, strict=True)).rstrip())


def wrapped_rows(rows: Sequence[tuple[str, object]]) -> list[str]:
    """Labels and their texts, as lines that fit a terminal of 80 columns."""
    indent = 2 + max(len(label) for label, _ in rows)
    return [
        line
        for label, text in rows
        for line in textwrap.wrap(
            plain(text),
            80,
            initial_indent=label.ljust(indent),
            subsequent_indent=" " * indent,
            break_on_hyphens=False,
        )
    ]
