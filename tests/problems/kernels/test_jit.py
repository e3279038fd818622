import os
import subprocess
import sys

import numba
import numpy as np
import pytest

from problems.kernels import jit
from problems.kernels.bits import nth_set_bit
from problems.kernels.simd import lanes, least_of, load, lowest, minimum, store, where


@jit.kernel
def _mixed(values, out):
    first, second = load(values, 0), load(values, lanes(values))
    store(out, 0, where(first < second, first * second, minimum(first - second, 3) + 1))
    return lowest(first)


@pytest.mark.parametrize("dtype", [np.uint8, np.int16, np.int32, np.float64])
def test_vectors_do_what_numpy_does(dtype):
    first, second = values = (
        np.random.default_rng(0).integers(-99, 99, (2, 32 // dtype().itemsize)).astype(dtype)
    )
    out = np.zeros_like(first)
    assert _mixed(values.ravel(), out) == first.min()
    assert np.array_equal(out, np.where(first < second, first * second, np.minimum(first - second, 3) + 1))


def test_bits_and_minima_equal_their_naive_twins():
    rng, places = np.random.default_rng(0), np.zeros(24, np.int32)
    for mask in rng.integers(1, 2**64, 20, np.uint64):
        bits = [index for index in range(64) if int(mask) >> index & 1]
        assert [nth_set_bit(mask, rank) for rank in range(len(bits))] == bits
        cells = rng.integers(0, 5, 32, np.int32)
        least, count = least_of(cells, 8, 24, places)
        assert (least, places[:count].tolist()) == (
            cells[8:].min(),
            np.flatnonzero(cells[8:] == least).tolist(),
        )


def test_a_change_to_an_imported_module_changes_the_cache_folder(tmp_path, monkeypatch):
    (tmp_path / "problems").mkdir()
    (tmp_path / "problems/outer.py").write_text("from problems.inner import LIMIT\n")
    monkeypatch.setattr(jit, "_SOURCE_ROOT", tmp_path)
    digests = set()
    for limit in (1, 2, 1):
        (tmp_path / "problems/inner.py").write_text(f"LIMIT = {limit}\n")
        jit._source.cache_clear()
        digests.add(jit._digest.__wrapped__(str(tmp_path / "problems/outer.py")))
    assert len(digests) == 2


PROGRAM = """
from problems.kernels import jit, rng
with jit.compiling("test", lambda: print("compiled")):
    rng.seed_local_search(rng.new_rng(), 1, 2)
"""


def test_a_shared_cache_is_kept_by_processor_and_mends_itself(tmp_path):
    def compiles(**variables):
        environment = os.environ | {"COLONY_CACHE": str(tmp_path)} | variables
        return b"compiled" in subprocess.check_output([sys.executable, "-c", PROGRAM], env=environment)

    assert compiles()
    for kind in ("nbi", "nbc"):
        (path,) = tmp_path.rglob(f"*.{kind}")
        path.write_bytes(path.read_bytes()[:-99])
        assert compiles()
    assert compiles(NUMBA_CPU_NAME="generic") and not compiles()
    assert len(list(tmp_path.glob("*/test.lock"))) == 2


def test_a_fresh_kernel_cannot_call_the_unoptimised_code_of_its_pieces():
    @jit.subroutine
    def square(value):
        return value * value

    square.compile((numba.int64,))
    (piece,) = square.overloads.values()
    assert not piece.library.get_pointer_to_function(piece.fndesc.llvm_func_name)
    assert numba.njit(lambda value: square(value))(7) == 49
