import itertools
import math

import numpy as np
import pytest

from problems import InputError, PermutationProblem, load
from problems.custom.landscape import CustomLandscape
from problems.kernels.rng import new_rng


def improved(landscape, start):
    order = np.array(start, np.int32)
    return list(landscape.improve(order, new_rng(5))), order


def test_the_swap_search_ends_at_a_local_minimum_however_it_is_sliced():
    problem = load("examples.flow_shop:problem")
    landscape, start = CustomLandscape(problem, "swap"), np.random.default_rng(1).permutation(20)
    costs, order = improved(landscape, start)
    assert costs[-1] == problem.cost(order) < problem.cost(start)
    for one, other in itertools.combinations(range(20), 2):
        swapped = order.copy()
        swapped[[one, other]] = order[[other, one]]
        assert problem.cost(swapped) >= costs[-1]

    landscape.costs_per_slice = 7
    sliced, again = improved(landscape, start)
    assert len(sliced) > 190 / 7 and sliced == sorted(sliced, reverse=True)
    assert again.tolist() == order.tolist()


def first_item(order):
    return math.nan if order[0] == 2 else -order[0]


@pytest.mark.parametrize("size", [1, 2])
def test_tiny_sizes(size):
    costs, _ = improved(CustomLandscape(PermutationProblem(size, first_item), "swap"), range(size))
    assert costs[-1] == 1 - size


def test_a_fault_inside_a_kernel_is_raised():
    landscape = CustomLandscape(PermutationProblem(3, first_item), "swap")
    with pytest.raises(InputError, match=r"returned nan on \[2, "):
        improved(landscape, range(3))
    with pytest.raises(InputError, match=r"returned nan on \[2, 1, 0\]"):
        landscape.costs(np.array([[0, 1, 2], [2, 1, 0]], np.int32), np.zeros(2))
