"""Ray's and Numba's private parts are used in one module each, and Colony runs without them."""

import os
import re
from pathlib import Path

import pytest

from cluster.engine import ray_private
from tests.command import colony_json

ROOT = Path(__file__).parents[1]
PRIVATE = re.compile(r"ray\._|_raylet|internal_kv|numba\.core(?!\.errors| import event)|_nrt|codegen\(\)")


def test_only_two_modules_touch_private_parts():
    sources = (path for name in ("problems", "colony", "cluster") for path in (ROOT / name).rglob("*.py"))
    assert {path.name for path in sources if PRIVATE.search(path.read_text())} == {
        "numba_private.py",
        "ray_private.py",
    }


def test_a_name_that_ray_has_dropped_is_left_alone(monkeypatch):
    from ray._private import ray_constants, utils

    monkeypatch.delattr(utils, "set_sigterm_handler")
    monkeypatch.delattr("ray.experimental.internal_kv._internal_kv_list")
    with ray_private.driver_settings(loopback=True):
        assert not hasattr(utils, "set_sigterm_handler") and not ray_constants.ENABLE_RAY_CLUSTER
    assert not ray_private.has_store() and ray_private.take_all("") == {}


@pytest.mark.ray
def test_the_public_ways_give_the_same_result():
    # The public way compiles its kernels anew, so this search has few.
    search = ("--algorithm", "cas", "--local-search", "none", "--mode", "sync", "--seed", 1, "--ants", 16)
    command = ("solve", ROOT / "examples/uniform40.dat", *search)
    public = colony_json(*command, "--workers", 2, env=os.environ | {"COLONY_PUBLIC_APIS": "1"})
    assert public["solution"] == colony_json(*command, "--workers", 1)["solution"]
