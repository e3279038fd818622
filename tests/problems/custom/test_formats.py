"""Finding a user's problem by name."""

import sys

import pytest

from problems import InputError, load

FACTORY = """
import numpy as np
import own_prices
from problems import Qap

print("loading")

def build():
    return Qap(np.eye(own_prices.SIZE), np.eye(own_prices.SIZE))

ready, number = build(), 3
"""


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "own_prices.py").write_text("SIZE = 4")
    yield tmp_path
    for name in [name for name in sys.modules if name.startswith("own_")]:
        del sys.modules[name]


@pytest.mark.parametrize(
    "reference", ["mine:build", "mine:ready", "./mine.py:ready", "problems:build", "colony:build"]
)
def test_a_module_in_the_working_directory_hides_nothing(reference, folder, capsys):
    for name in ("mine", "problems", "colony"):
        (folder / f"{name}.py").write_text(FACTORY)
    path, ours = list(sys.path), sys.modules["problems"]
    assert load(reference).size == 4
    assert (sys.path, sys.modules["problems"], capsys.readouterr().out) == (path, ours, "")


def test_a_package_keeps_its_relative_imports(folder):
    (folder / "own_package").mkdir()
    (folder / "own_package/base.py").write_text(FACTORY)
    (folder / "own_package/shop.py").write_text("from .base import ready")
    assert load("own_package.shop:ready").size == 4


@pytest.mark.parametrize(
    ("source", "reference", "cause"),
    [
        (FACTORY, "mine:redy", "has no 'redy'; its problems are: ready"),
        (FACTORY, "mine:number", "gives int; expected a problem"),
        ("", "absent:problem", "no file, generator or module is called 'absent'"),
        ("", "absent.py:problem", "absent.py: no such file"),
        ("\nraise ValueError('two\\nlines')", "mine:problem", "mine.py, line 2: ValueError: two lines"),
        ("import own_absent", "mine:problem", "mine.py, line 1: ModuleNotFoundError"),
        ("def problem(:", "mine:problem", "mine.py, line 1: SyntaxError"),
        ("def problem():\n    raise SystemExit(0)", "mine:problem", "mine.py, line 2: SystemExit"),
    ],
)
def test_what_goes_wrong_is_one_line(source, reference, cause, folder):
    (folder / "mine.py").write_text(source)
    with pytest.raises(InputError, match=cause):
        load(reference)
