from contextlib import closing

import pytest

from tests.deploy.hosts import Network, require_namespaces


@pytest.fixture
def network(tmp_path):
    require_namespaces()
    with closing(Network(tmp_path)) as made:
        yield made
