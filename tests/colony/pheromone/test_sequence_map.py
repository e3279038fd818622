from itertools import product

import numpy as np
import pytest

from colony.pheromone.sequence_map import deposit, evaporate, look_up, new_map, sweep
from tests.plain_map import PlainMap


def found_after(trails, path, position, values=4):
    found, taus = np.zeros(values, np.int32), np.zeros(values)
    look_up(trails, path, position, np.arange(values, dtype=np.int32), values, found, taus)
    return list(zip(taus, found, strict=True))


@pytest.mark.parametrize(("longest", "relative", "positional"), list(product((2, 7), (0, 1), (0, 1))))
@pytest.mark.parametrize("persistence", [0.8, 1e-4])
def test_the_map_matches_a_dictionary(longest, relative, positional, persistence):
    trails, random = new_map(512, longest, relative, positional, 0.5, 3.0), np.random.default_rng(0)
    plain = PlainMap(trails)
    for turn in range(80):
        path, amount = random.integers(4, size=7).astype(np.int32), random.random()
        evaporate(trails, persistence)
        plain.evaporate(persistence)
        deposit(trails, path, amount)
        plain.deposit(path.tolist(), amount)
        position = turn % 7
        expected = [plain.look_up([*path[:position].tolist(), value]) for value in range(4)]
        np.testing.assert_allclose(found_after(trails, path, position), expected)
    sweep(trails)
    assert np.count_nonzero(trails.keys) == len(plain.levels)


def test_a_full_map_drops_its_weakest_entries():
    trails, random = new_map(200, 8, False, True, 0.1, 10.0), np.random.default_rng(0)
    strong = np.arange(8, dtype=np.int32)
    evaporate(trails, 0.001)
    deposit(trails, strong, 5.0)
    for _ in range(100):
        deposit(trails, random.integers(8, 50, size=8).astype(np.int32), 0.1)
        assert np.count_nonzero(trails.keys) == trails.totals.entries <= 200
    assert found_after(trails, strong, 7, values=8)[7] == (pytest.approx(5.1), 8)
