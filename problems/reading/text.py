"""The one reader under every file format: lines, numbers, and errors that name their place."""

import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from problems.errors import InputError, InputWarning, quote
from problems.reading.decoding import read_characters

MAX_NUMBERS = 2**25 + 2**20
"""The most that a run of numbers may hold: two matrices of 4,096 rows, and a little."""

_PACKED_SUFFIXES = (".gz", ".xz", ".lzma", ".bz2")
_CHUNK = 2**20
_HEAD = 2**18
_INTEGER = re.compile(r"[+-]?[0-9]+")
_REAL = re.compile(r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?")
_NOT_NUMERIC = re.compile(r"[^0-9eE+\-.\s]")
_SPACE = re.compile(r"\s")


@dataclass(frozen=True)
class Text:
    """A decoded file, or a run of its lines. Every line ends in a plain newline."""

    path: str
    content: str
    offset: int = 0
    """How many lines of the file come before `content`."""
    guessed: bool = False
    """Whether the file is not Unicode and declares no encoding, so that accented letters may be wrong."""
    array: Any = None
    """The numbers of a file that is not text."""

    @property
    def _unpacked_path(self) -> Path:
        path = Path(self.path)
        return path.with_suffix("") if path.suffix.lower() in _PACKED_SUFFIXES else path

    @property
    def stem(self) -> str:
        return self._unpacked_path.stem

    @property
    def suffix(self) -> str:
        """The extension in lower case, looking through `.gz` and the like."""
        return self._unpacked_path.suffix.lower()

    @property
    def head(self) -> str:
        """Enough of the beginning to tell the format by."""
        return self.content[:_HEAD]

    @property
    def first_line(self) -> int:
        """The number of the first line that is not blank."""
        found = re.search(r"\S", self.content)
        return self.line_at(found.start() if found else 0)

    @property
    def last_line(self) -> int:
        """The number of the last line that is not blank."""
        return self.line_at(len(self.content.rstrip()))

    def line_at(self, position: int) -> int:
        return self.offset + self.content.count("\n", 0, position) + 1

    def lines(self) -> Iterator[tuple[int, str]]:
        """The number and stripped text of each line that is not blank."""
        number, position = self.offset + 1, 0
        for found in re.finditer(r"\S[^\n]*", self.content):
            number += self.content.count("\n", position, found.start())
            position = found.end()
            yield number, found.group().rstrip()

    def part(self, start: int, end: int | None = None) -> "Text":
        """The characters from `start` to `end`, still knowing their line numbers."""
        return Text(self.path, self.content[start:end], self.line_at(start) - 1)

    def without_comments(self, mark: str) -> "Text":
        return replace(self, content=re.sub(re.escape(mark) + r"[^\n]*", "", self.content))

    def without_colours(self) -> "Text":
        """Without the codes that colour a program's output on a terminal."""
        return replace(self, content=re.sub(r"\x1b\[[0-9;]*+m", "", self.content))

    def without_lines(self, start: str) -> "Text":
        """Blank the lines that begin with a match of the pattern `start`, in either case."""
        return replace(self, content=re.sub(rf"(?im)^[^\S\n]*+(?:{start}).*", "", self.content))

    def find_line(self, pattern: str) -> re.Match[str] | None:
        """The first line that begins with a match of `pattern`, in either case."""
        return re.search(rf"(?im)^[^\S\n]*+(?:{pattern})", self.content)

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.path}, line {max(1, line)}: {cause}")

    def warn(self, line: int, remark: str) -> None:
        warnings.warn(f"{self.path}, line {line}: {remark}", InputWarning, stacklevel=2)

    @contextmanager
    def blame(self, line: int) -> Iterator[None]:
        """Give a place to the errors of code that knows nothing of files."""
        try:
            yield
        except InputError as error:
            if re.match(r".*?, line [0-9]+: ", str(error)):
                raise
            raise self.error(line, str(error)) from None

    def token_line(self, index: int) -> int:
        """The line of the token at `index` of `content.split()`."""
        found = next(islice(re.finditer(r"\S+", self.content), index, None), None)
        return self.line_at(found.start()) if found else self.last_line

    def number(self, line: int, token: str) -> int | float:
        """A finite number; whole numbers stay exact."""
        if _INTEGER.fullmatch(token):
            if len(token) > 100 or not -(2**63) <= int(token) < 2**63:
                raise self.error(line, f"{quote(token)} does not fit in 64 bits")
            return int(token)
        if not _REAL.fullmatch(token):
            raise self.error(line, f"expected a number, found {quote(token)}")
        if not np.isfinite(float(token)):
            raise self.error(line, f"{quote(token)} is too large")
        return float(token)

    def integer(self, line: int, token: str) -> int:
        value = self.number(line, token)
        if isinstance(value, float):
            raise self.error(line, f"expected a whole number, found {quote(token)}")
        return value

    def numbers(self, separators: str = "", most: int = MAX_NUMBERS) -> NDArray[Any]:
        """Every token as a number: int64 if all are written as whole numbers, else float64.

        Reading stops soon after `most` numbers, so a caller that expects so many learns that there are more.
        """
        content = self.content
        for separator in separators:
            content = content.replace(separator, " ")
        dtype = np.float64 if re.search(r"[.eE]", content) else np.int64
        parts: list[NDArray[Any]] = [np.empty(0, dtype)]
        start = count = 0
        while start < len(content) and count <= most:
            gap = _SPACE.search(content, start + _CHUNK)
            end = gap.end() if gap else len(content)
            chunk = content[start:end]
            try:
                if _NOT_NUMERIC.search(chunk):
                    raise ValueError
                parts.append(np.array(chunk.split(), dtype))
                if not np.isfinite(parts[-1]).all():
                    raise ValueError
            except (ValueError, OverflowError):
                for line, words in Text(self.path, chunk, self.line_at(start) - 1).lines():
                    for token in words.split():
                        self.number(line, token)
                raise self.error(self.line_at(start), "expected numbers") from None
            start, count = end, count + len(parts[-1])
        if count > MAX_NUMBERS:
            raise self.error(self.line_at(start - 1), f"more than the limit of {MAX_NUMBERS:,} numbers")
        return np.concatenate(parts)

    def integers(self, separators: str = "") -> NDArray[np.int64]:
        """Every token as a whole number. `3.0` and `3e0`, as NumPy and spreadsheets save them, are whole."""
        values = self.numbers(separators)
        if values.dtype.kind == "f" and (odd := (values != np.round(values)) | (abs(values) >= 2**53)).any():
            spaced = replace(self, content=self.content.translate(dict.fromkeys(map(ord, separators), " ")))
            index = int(odd.argmax())
            raise self.error(spaced.token_line(index), f"expected a whole number, found {values[index]}")
        return values.astype(np.int64, copy=False)


def read_text(path: str | os.PathLike[str]) -> Text:
    """Read a file however it was packed, encoded and ended."""
    name = os.fspath(path)
    content, guessed = read_characters(name)
    # 0x1A is the end-of-file mark of DOS editors.
    content = re.sub(r"(?<!\r)\r++\n|[\r\x85\u2028\u2029]", "\n", content.lstrip("\ufeff").rstrip("\x1a"))
    text = Text(name, content if content.endswith("\n") else content + "\n", guessed=guessed)
    if "\0" in content:
        raise text.error(text.line_at(content.index("\0")), "this is not a text file")
    if not content or content.isspace():
        raise text.error(1, "the file is empty")
    return text
