import itertools
import math

import numpy as np
import pytest

import colony
from problems import InputError, InputWarning, PermutationProblem, load
from problems.custom.landscape import CustomLandscape
from problems.custom.permutation import MOVES, moved
from problems.kernels.rng import new_rng


def improved(landscape, start):
    order = np.array(start, np.int32)
    return list(landscape.improve(order, new_rng(5))), order


@pytest.fixture(scope="module")
def flow_shop():
    return load("examples.flow_shop:problem")


@pytest.mark.parametrize("move", MOVES)
def test_a_descent_ends_at_a_local_minimum_however_it_is_sliced(move, flow_shop):
    landscape, start = CustomLandscape(flow_shop, move), np.random.default_rng(1).permutation(20)
    costs, order = improved(landscape, start)
    assert costs[-1] == flow_shop.cost(order) < flow_shop.cost(start)
    for i, j in (itertools.permutations if move == "insertion" else itertools.combinations)(range(20), 2):
        assert flow_shop.cost(moved(order, move, i, j)) >= costs[-1]

    landscape.costs_per_slice = 7
    sliced, again = improved(landscape, start)
    assert len(sliced) > 190 / 7 and sliced == sorted(sliced, reverse=True)
    assert again.tolist() == order.tolist()


def path_length(order, ways):
    total = 0
    for place in range(1, len(order)):
        total += ways[order[place - 1], order[place]]
    return total


def reversal(order, i, j, ways):
    change = ways[order[i - 1], order[j]] - ways[order[i - 1], order[i]] if i else 0
    return change + (ways[order[i], order[j + 1]] - ways[order[j], order[j + 1]] if j + 1 < len(order) else 0)


POINTS = np.random.default_rng(0).random(60) + 1j * np.random.default_rng(1).random(60)
WAYS = (1000 * np.abs(POINTS[:, None] - POINTS)).astype(int)


def test_the_moves_that_pay_are_chosen():
    problem, start = PermutationProblem(60, path_length, WAYS), np.arange(60)
    swap, auto = (improved(CustomLandscape(problem, moves), start)[0][-1] for moves in ("swap", "auto"))
    assert auto < 0.8 * swap


def test_a_delta_changes_nothing_but_the_speed_and_pins_hold():
    pins = {0: 7, 59: 3}
    results = [
        colony.solve(
            PermutationProblem(60, path_length, WAYS, pins=pins, delta=delta),
            local_search="reversal",
            ants=9,
            seed=1,
        )
        for delta in (None, {"reversal": reversal})
    ]
    assert results[0].solution == results[1].solution
    assert (results[0].solution[::59], results[0].cost) == ([7, 3], path_length(results[0].solution, WAYS))


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"delta": reversal}, "on the swap of the places .* its delta says"),
        ({"delta": {"shift": reversal}}, "swap, insertion and reversal"),
        (
            {"delta": path_length},
            r"has a delta that must take the arguments \(permutation, i, j, data\[0\]\)",
        ),
        ({"pins": {0: 1, 2: 1}}, "the item 1 is in two pins"),
        ({"pins": {0: 60}}, "from 0 to 59"),
    ],
)
def test_wrong_deltas_and_pins_are_refused(keywords, cause):
    with pytest.raises(InputError, match=cause):
        PermutationProblem(60, path_length, WAYS, **keywords)


def test_a_run_that_finds_nothing_feasible_names_the_remedy():
    with pytest.warns(InputWarning, match="no feasible solution was found.*pins="):
        colony.solve(PermutationProblem(4, lambda order: math.inf), ants=2)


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
