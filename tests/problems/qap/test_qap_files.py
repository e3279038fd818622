import gzip

import numpy as np
import pytest

from problems import InputError, Qap, load
from problems.reading.text import read_text
from tests.naive import QAP_FORMS, qap_cost, random_qap

INVERSE = {"kra30a", "esc128"}
SMALL = "2\n0 1\n2 0\n\n0 3\n5 0\n"


def test_every_qaplib_solution_checks(data):
    paths = sorted((data / "qaplib").glob("*.sln"))
    assert len(paths) > 20
    for path in paths:
        qap = load(path.with_suffix(".dat"))
        found = qap.read_solution(read_text(path))
        items = np.argsort(found.solution) if path.stem in INVERSE else found.solution
        assert qap.cost(items) == qap_cost(qap, items) == found.stated_cost, path.name
        assert any("inverse" in note for note in found.notes) == (path.stem in INVERSE)


def test_numbers_after_the_size_are_not_entries(data):
    assert load(data / "qaplib/tai25b.qap").fingerprint() == load(data / "qaplib/tai25b.dat").fingerprint()


@pytest.mark.parametrize("form", QAP_FORMS)
def test_instances_and_solutions_are_read_back(form, tmp_path):
    qap, items = random_qap(7, form), np.random.default_rng(1).permutation(7)
    (tmp_path / "a.dat").write_text(qap.format_instance())
    (tmp_path / "a.sln").write_text(qap.format_solution(items))
    found = qap.read_solution(read_text(tmp_path / "a.sln"))
    assert load(tmp_path / "a.dat").fingerprint() == qap.fingerprint()
    assert found.solution.tolist() == items.tolist()
    assert found.stated_cost == pytest.approx(qap_cost(qap, items), rel=1e-12)


@pytest.mark.parametrize(
    "content",
    [
        SMALL.encode("utf-16"),
        SMALL.replace("\n", "\r").encode(),
        gzip.compress(SMALL.encode(), mtime=0),
        SMALL.replace("\n", " ").encode(),
        SMALL.replace("2\n", "2 11 -9\n", 1).encode(),
        b"# caf\xe9\n" + SMALL.encode(),
    ],
)
def test_the_format_is_told_by_content(content, tmp_path):
    (tmp_path / "instance").write_bytes(content)
    assert [load(tmp_path / "instance").cost(items) for items in ([0, 1], [1, 0])] == [13, 11]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "line 1: the file is empty"),
        (SMALL[:-4], "line 5: the file ends early: size 2 needs 8 entries, and it has 6"),
        (SMALL + "7 8\n", "line 7: the file goes on"),
        (SMALL.replace("2\n", "2 11\n", 1)[:-2], "the file ends early"),
        (SMALL.replace("5", "five"), "line 6: expected a number, found 'five'"),
        (SMALL.replace("5", "nan"), "line 6: expected a number"),
        ("1000000000\n1 2\n", "line 1: the size of a QAP must be from 1 to 10,000"),
        (f"1\n{2**40}\n{2**40}\n", "too much for 64 bits"),
    ],
)
def test_a_broken_file_is_refused_with_its_line(content, message, tmp_path):
    (tmp_path / "a.dat").write_text(content)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "a.dat")


@pytest.mark.parametrize(
    "a", [[[1, 2]], [[1, 2], [3]], [[np.inf]], [["1"]], np.zeros((0, 0)), np.zeros((2, 2))]
)
def test_bad_matrices_are_refused(a):
    with pytest.raises(InputError):
        Qap(a, [[1]])
