import os
from pathlib import Path

import pytest
from hypothesis import settings

settings.register_profile("colony", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("colony")


@pytest.fixture(scope="session")
def data():
    """The folder of public instances."""
    if not os.environ.get("COLONY_DATA"):
        pytest.skip("COLONY_DATA does not name a folder of public instances")
    return Path(os.environ["COLONY_DATA"]).resolve()
