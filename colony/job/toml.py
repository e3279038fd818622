"""Reading TOML as people type it, with the cause of its usual mistakes."""

import os
import re
import tomllib
from typing import Any

from problems.errors import InputError
from problems.reading.text import Text, read_text

_MISTAKES = {
    "[\u201c\u201d\u201e\u2018\u2019]": 'use straight quotation marks (")',
    "[\u00a0\u2007\u202f\u200b]": "the line has a no-break or invisible space; type it again",
    r'"[^"]*\\': "write a path with / or inside single quotation marks",
    r"^[^=]*:": "write key = value",
    r"=\s*(?:True|False|TRUE|FALSE)\b": "write true or false in lower case",
    r"=\s*[0-9]+,[0-9]": "write numbers with a decimal point, and no commas",
    r"=[\s\[]*[0-9.]*[A-Za-z/]": 'put text in quotation marks, as in time = "10s"',
}


def read_toml(path: str | os.PathLike[str]) -> dict[str, Any]:
    text = read_text(path)
    try:
        return tomllib.loads(text.content)
    except ValueError as error:
        raise InputError(f"{text.path}: not valid TOML: {error}{_advice(text, str(error))}") from None
    except RecursionError:
        raise InputError(f"{text.path}: not valid TOML: nested too deeply") from None


def _advice(text: Text, error: str) -> str:
    if not (place := re.search(r"at line (\d+)", error)):
        return ""
    line = text.content.split("\n", int(place[1]))[int(place[1]) - 1][:1000]
    return next((f"; {advice}" for pattern, advice in _MISTAKES.items() if re.search(pattern, line)), "")
