"""Run on a test's host: returns when the cluster at a URL has a number of cores."""

import sys
import time
from contextlib import suppress

from cluster.jobs.api import JobsApi, ray_token
from colony.errors import RunError

url, count = sys.argv[1:]
while True:
    with suppress(RunError, KeyError, TypeError):  # A head that is still starting answers in part.
        if JobsApi(url, ray_token()).cores() == int(count):
            break
    time.sleep(0.5)
