import os

import pytest


@pytest.fixture(scope="module", autouse=True)
def own_home(tmp_path_factory):
    """No test finds a service, a token or a cluster of the user's."""
    home = tmp_path_factory.mktemp("home")
    with pytest.MonkeyPatch.context() as patch:
        for name in [name for name in os.environ if name.startswith(("RAY_AUTH", "COLONY_ADDRESS"))]:
            patch.delenv(name)
        patch.setenv("XDG_CACHE_HOME", os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
        patch.setenv("HOME", str(home))
        patch.setenv("COLONY_HOME", str(home / "state"))
        patch.setenv("COLONY_RUNS", str(home / "jobs of mine"))
        yield home
