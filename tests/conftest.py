import os
from pathlib import Path

import pytest
from hypothesis import settings

from cluster.garbage import collect_seldom
from tests.command import STARTED

collect_seldom()
settings.register_profile("colony", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("colony")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not os.environ.get("COLONY_DATA"):
        pytest.skip("COLONY_DATA does not name a folder of public instances")
    return Path(os.environ["COLONY_DATA"]).resolve()


@pytest.fixture(autouse=True)
def end_started_commands():
    """A search that a failed test left running would slow every later test."""
    earlier = len(STARTED)
    yield
    for process in STARTED[earlier:]:
        process.kill()
    del STARTED[earlier:]


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, a file stays in one process. So do all Rays but those in network namespaces."""
    for item in items:
        on_ray = item.get_closest_marker("ray")
        rays = "ray-in-namespaces" if item.path.parent.name == "deploy" else "ray"
        item.add_marker(pytest.mark.xdist_group(rays if on_ray else item.path.stem))
