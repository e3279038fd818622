import os
from pathlib import Path

import pytest
from hypothesis import settings

from cluster.garbage import collect_seldom

# Two groups that compile the kernels, and then the longest, so that neither process is left idle at the end.
FIRST = ["test_docs", "test_tsp", "ray", "ray-in-namespaces"]

collect_seldom()
settings.register_profile("colony", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("colony")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not os.environ.get("COLONY_DATA"):
        pytest.skip("COLONY_DATA does not name a folder of public instances")
    return Path(os.environ["COLONY_DATA"]).resolve()


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """In a parallel run, a file stays in one process. So do all Rays but those in network namespaces."""
    groups = {}
    for item in items:
        on_ray = item.get_closest_marker("ray")
        rays = "ray-in-namespaces" if item.path.parent.name == "deploy" else "ray"
        groups[item] = rays if on_ray else item.path.stem
        item.add_marker(pytest.mark.xdist_group(groups[item]))
    items.sort(key=lambda item: FIRST.index(groups[item]) if groups[item] in FIRST else len(FIRST))
