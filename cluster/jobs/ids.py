"""Job ids. One is a folder's name and part of a URL, so its letters are few."""

import os
import re
import secrets
import unicodedata

from problems.errors import InputError, quote

_ID = re.compile(r"[a-z0-9][a-z0-9-]{0,40}-[0-9a-f]{8}")


def new_id(name: str) -> str:
    plain = "".join(each for each in unicodedata.normalize("NFKD", name) if not unicodedata.combining(each))
    stem = "-".join(re.findall(r"[a-z0-9]+", plain.lower()))[:24].rstrip("-")
    return f"{stem or 'job'}-{secrets.token_hex(4)}"


def is_id(text: str) -> bool:
    return _ID.fullmatch(text) is not None


def checked_id(text: str) -> str:
    if not is_id(text):
        raise InputError(f"{quote(text)} is not a job id; `colony jobs` lists them")
    return text


def means_job(run: str, address: str | None) -> bool:
    """Whether the argument of `status` or `resume` is a job's id, and not a run directory."""
    if address is not None and address.startswith(("http://", "https://")):
        return True
    return is_id(run) and not os.path.isdir(run)
