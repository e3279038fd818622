"""QAPLIB instance files: the size, then two matrices whose rows may wrap."""

import re

from problems.errors import InputError
from problems.problem import Arrays
from problems.qap.instance import MAX_SIZE, Qap
from problems.reading.match import Match
from problems.reading.options import Options
from problems.reading.text import Text

_SIZE_LINE = re.compile(r"(?:\s|#[^\n]*\n)*+\+?[0-9]+(?:[ \t]+[-+.0-9eE]+){0,2}[ \t]*[\n#]")


def recognise(text: Text) -> Match:
    if text.suffix in (".dat", ".qap"):
        return Match.EXTENSION
    numeric = _SIZE_LINE.match(text.content) or re.fullmatch(r"[-+.0-9eE\s]*", text.content)
    return Match.POSSIBLE if numeric else Match.NONE


def read(text: Text, options: Options) -> Qap:
    text = text.without_comments("#")
    line, head = next(text.lines(), (1, "nothing"))
    words = head.split(maxsplit=3)
    size = text.integer(line, words[0])
    if not 1 <= size <= MAX_SIZE:
        raise text.error(line, f"the size of a QAP must be from 1 to {MAX_SIZE}, not {size}")
    entries, values = 2 * size * size, text.numbers()
    # A short first line may add a best known cost and a bound. On a long one, the matrices start.
    header = len(words) if len(words) <= 3 and len(values) > len(words) else 1
    if (found := len(values) - header) != entries:
        fault = "the file ends early" if found < entries else "the file goes on"
        raise text.error(text.last_line, f"{fault}: size {size} needs {entries} entries, and it has {found}")
    a, b = values[header:].reshape(2, size, size)
    try:
        return Qap(a, b, text.stem)
    except InputError as error:
        raise text.error(line, str(error)) from None


def restore(name: str, arrays: Arrays) -> Qap:
    return Qap(arrays["a"], arrays["b"], name)
