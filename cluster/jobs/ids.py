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


def checked_reference(text: str) -> str:
    """An id, its beginning, or a job's name. The head finds the job."""
    if not text or text.startswith(".") or "/" in text or "\\" in text:
        raise InputError(f"{quote(text)} is not a job id; `colony jobs` lists them")
    return text


def means_job(run: str, address: str | None) -> bool:
    """Whether an argument that may be either names a job, and not a run directory."""
    if address is not None and address.startswith(("http://", "https://")):
        return True
    if os.path.exists(run) or not run or run.startswith(".") or "/" in run or "\\" in run:
        return False
    from cluster.jobs.service_home import running_service

    return is_id(run) or bool(address or os.environ.get("COLONY_ADDRESS") or running_service())
