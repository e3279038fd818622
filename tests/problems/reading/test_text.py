import bz2
import gzip
import lzma
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from problems import InputError
from problems.reading.decoding import MAX_BYTES
from problems.reading.text import Text, read_text

CONTENT = "c Gr\u00f6tschel\n\n1 2\n"


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress, lzma.compress])
@pytest.mark.parametrize("ending", ["\n", "\r\n", "\r", "\r\r\n"])
def test_any_packing_encoding_and_line_end_reads_the_same(tmp_path, pack, ending):
    path = tmp_path / "d\u00e9j\u00e0 vu"
    for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "latin-1"):
        path.write_bytes(pack(CONTENT.replace("\n", ending).rstrip().encode(encoding)))
        assert read_text(path).content == CONTENT


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b" \n", "empty"),
        (b"text\ntext\x00text", "line 2: this is not a text file"),
        (gzip.compress(b"1 2 3" * 99, mtime=0)[:-9], "damaged"),
        (b"PK\x03\x04", "spreadsheet"),
    ],
)
def test_what_is_not_text_is_refused(tmp_path, data, cause):
    (tmp_path / "file").write_bytes(data)
    with pytest.raises(InputError, match=cause):
        read_text(tmp_path / "file")


def test_a_stray_byte_spoils_nothing_else_and_xml_may_declare_its_encoding(tmp_path):
    (tmp_path / "file").write_bytes("K\u00f6ln ".encode() + b"Li\xe8ge")
    assert read_text(tmp_path / "file").content == "K\u00f6ln Li\u00e8ge\n"
    xml = '<?xml version="1.0" encoding="cp1251"?><\u0436/>\n'
    (tmp_path / "file").write_bytes(xml.encode("cp1251"))
    assert read_text(tmp_path / "file").content == xml


def test_the_size_limit_applies_after_unpacking(tmp_path):
    (tmp_path / "bomb.gz").write_bytes(gzip.compress(b"0" * 2**20) * (MAX_BYTES // 2**20 + 1))
    with pytest.raises(InputError, match="256 MiB"):
        read_text(tmp_path / "bomb.gz")


@given(
    st.lists(st.integers(-(2**63), 2**63 - 1)) | st.lists(st.floats(allow_nan=False, allow_infinity=False))
)
def test_numbers_are_read_exactly(values):
    assert Text("file", " \n".join(map(repr, values)) + "\n").numbers().tolist() == values


@pytest.mark.parametrize("token", ["x", "1_0", "nan", "1e999", "1-2", str(2**63), "9" * 5000, "2.5"])
def test_a_bad_token_is_named_by_its_line(token):
    with pytest.raises(InputError, match="file, line 3: "):
        Text("file", f"1,2\n\n3,{token}\n4\n").integers(",")


def test_whole_numbers_may_be_written_as_reals():
    values = Text("file", "3.0 1e2\n").integers()
    assert (values.dtype, values.tolist()) == (np.int64, [3, 100])


def test_a_part_knows_its_lines():
    text = Text("file", "a\n\n b c \nd\n")
    assert list(text.part(2).lines()) == [(3, "b c"), (4, "d")]


def test_a_group_that_repeats_possessively_is_atomic():
    """Before Python 3.11.5, `(?:...)*+` keeps what its last, failed repeat consumed. `(?>...)*+` does not."""
    sources = (Path(__file__).parents[3] / "problems").rglob("*.py")
    lines = [line for path in sources for line in path.read_text().splitlines()]
    possessive = [line for line in lines if re.search(r"(?<!\\)\)([*+?]|\{[\d,]*\})\+", line)]
    assert possessive and [line for line in possessive if "(?>" not in line] == []
