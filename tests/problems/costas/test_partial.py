import numpy as np
import pytest

from problems.costas.instance import violations
from problems.costas.partial import begin, cheapest_values, new_triangle, place


@pytest.mark.parametrize("order", [1, 2, 7, 32, 33, 128])
@pytest.mark.parametrize("shuffled", [True, False])
def test_added_costs_match_a_recount(order, shuffled):
    path = (np.random.default_rng(0).permutation(order) if shuffled else np.arange(order)).astype(np.int32)
    triangle, cheapest = new_triangle(order), np.zeros(order, np.int32)
    begin(triangle)
    for position in range(order):
        count, allowed, least, _ = cheapest_values(triangle, path, position, cheapest)
        if position < 34 or position > 124:
            before = len(violations(path[:position]))
            added = {
                row: len(violations([*path[:position], row])) - before for row in sorted(path[position:])
            }
            assert {row: triangle.costs[row] for row in added} == added
            assert (allowed, least) == (len(added), min(added.values()))
            assert cheapest[:count].tolist() == [row for row in added if added[row] == least]
        place(triangle, path, position, int(path[position]))
