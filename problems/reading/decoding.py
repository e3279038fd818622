"""From a file to its characters: unpacking and decoding, within a limit on size."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from contextlib import suppress

from problems.errors import InputError

_CHUNK = 2**20

MAX_BYTES = 256 * 2**20
"""The most that a file may hold, after unpacking."""
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_XML_ENCODING = re.compile(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)""")
_WINDOWS_1252 = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}


def read_characters(name: str) -> tuple[str, bool]:
    """The file's text, and whether some of it had to be taken for Windows-1252."""
    try:
        with open(name, "rb") as file:
            if os.fstat(file.fileno()).st_size > MAX_BYTES:
                raise _too_large(name)
            data = _read_bounded(name, file)
    except FileNotFoundError:
        raise InputError(f"{name}: no such file") from None
    except OSError as error:
        raise InputError(f"{name}: cannot be read: {error.strerror}") from None
    return _decode(name, _unpack(name, data))


def _too_large(name: str) -> InputError:
    return InputError(f"{name}: larger than the limit of {MAX_BYTES // 2**20} MiB, unpacked")


def _read_bounded(name: str, file: io.BufferedIOBase) -> bytes:
    chunks, total = [], 0
    while chunk := file.read(_CHUNK):
        total += len(chunk)
        if total > MAX_BYTES:
            raise _too_large(name)
        chunks.append(chunk)
    return b"".join(chunks)


def _unpack(name: str, data: bytes) -> bytes:
    packed: io.BufferedIOBase
    if data.startswith(b"\x1f\x8b"):
        packed = gzip.GzipFile(fileobj=io.BytesIO(data))
    elif data.startswith(b"BZh"):
        packed = bz2.BZ2File(io.BytesIO(data))
    elif data.startswith((b"\xfd7zXZ\0", b"\x5d\0\0")):
        packed = lzma.LZMAFile(io.BytesIO(data))  # noqa: SIM115
    elif data.startswith(b"PK\x03\x04"):
        raise InputError(f"{name}: this is a ZIP archive or a spreadsheet; unpack it or save it as text")
    else:
        return data
    try:
        with packed:
            return _read_bounded(name, packed)
    except (OSError, EOFError, lzma.LZMAError, zlib.error) as error:
        raise InputError(f"{name}: the packed file is damaged: {error}") from None


def _decode(name: str, data: bytes) -> tuple[str, bool]:
    encoding = next((encoding for mark, encoding in _MARKS if data.startswith(mark)), None)
    head = data[:2000]
    if encoding is None and head.count(0) > len(head) // 4:
        # UTF-16 without a mark: the zero bytes of plain letters tell the byte order.
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    if encoding is not None:
        try:
            return data.decode(encoding), False
        except UnicodeDecodeError:
            raise InputError(f"{name}: this is not a text file, or its {encoding} is damaged") from None
    declared = _XML_ENCODING.match(head)
    for encoding in ("utf-8", declared.group(1).decode()) if declared else ("utf-8",):
        with suppress(UnicodeError, LookupError):
            return data.decode(encoding), False
    # Only the bytes that are not UTF-8, since files get edited in more than one program.
    return data.decode("utf-8", "surrogateescape").translate(_WINDOWS_1252), True
