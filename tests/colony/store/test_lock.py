import errno
import os

import pytest

from colony import InputError
from colony.store.lock import LOCK, beat, hold, is_held


def test_without_flock_a_holder_lives_for_as_long_as_it_beats(tmp_path, monkeypatch):
    def unsupported(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", unsupported)
    with hold(tmp_path) as lock:
        assert is_held(tmp_path)
        with pytest.raises(InputError, match="in use"), hold(tmp_path):
            pass
        os.utime(tmp_path / LOCK, (0, 0))
        assert not is_held(tmp_path)
        beat(lock)
        assert is_held(tmp_path)
    assert not is_held(tmp_path)
