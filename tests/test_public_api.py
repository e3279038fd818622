import importlib
import re
from pathlib import Path

import pytest

from colony import Result
from tests.surface import FIXTURE, surface

PAGE = (Path(__file__).parents[1] / "docs/python-api.md").read_text()


@pytest.mark.parametrize("package", ["colony", "problems", "cluster"])
def test_the_listed_names_are_the_exported_ones(package):
    module = importlib.import_module(package)
    listed = re.findall(r"`(\w+)`", re.search(rf"^\| `{package}` \|(.*)", PAGE, re.MULTILINE)[1])
    assert sorted(listed) == sorted(module.__all__)
    assert all(getattr(module, name) for name in listed)
    assert Path(module.__file__).with_name("py.typed").exists()


def test_every_field_of_a_result_is_described():
    assert [name for name in Result.model_fields if f"`{name}`" not in PAGE] == []


def test_the_released_surface_is_still_there():
    assert sorted(set(FIXTURE.read_text().splitlines()) - surface()) == []
