import threading

import pytest

from cluster.simulation import clock


@pytest.fixture
def steady_processor(monkeypatch):
    """Each reading of a thread's processor time adds 20 microseconds.

    `slowdown` multiplies every pause of a real processor, so its figures vary too much to assert.
    """
    thread = threading.local()

    def thread_time():
        thread.seconds = getattr(thread, "seconds", 0.0) + 2e-5
        return thread.seconds

    monkeypatch.setattr(clock, "thread_time", thread_time)
