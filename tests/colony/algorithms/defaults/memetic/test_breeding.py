"""The crossovers against plain Python, and the choice of parents."""

from collections import Counter
from itertools import permutations

import numpy as np
import pytest

from colony.algorithms.defaults.memetic.rules import choose_parents, new_members, new_parents
from problems.crossover import cross, distance
from problems.csp import colour_classes
from problems.kernels.jit import kernel
from problems.kernels.rng import new_rng
from problems.qap import crossover as assignments
from tests.colony.algorithms.defaults.memetic.nodes import admit, new_node
from tests.small_csps import random_colouring


@kernel
def child_and_distance(crossover, parents, rng, child):
    cross(crossover, parents, rng, child)
    return distance(crossover, parents[0], parents[1])


@pytest.mark.parametrize("seed", range(10))
def test_a_child_of_two_assignments_keeps_what_they_share(seed):
    rng, child = np.random.default_rng(seed), np.zeros(80, np.int32)
    donor = rng.permutation(80).astype(np.int32)
    mate = np.concatenate([donor[:20], rng.permutation(donor[20:])])
    apart = child_and_distance(assignments.new_crossover(80), np.array([donor, mate]), new_rng(seed), child)
    assert apart == (donor != mate).sum()
    assert sorted(child) == list(range(80)) and (child == donor)[donor == mate].all()
    assert all((child == parent)[donor != mate].any() for parent in (donor, mate))


@pytest.mark.parametrize("seed", range(10))
def test_the_distance_of_colourings_matches_each_class_to_the_most_similar(seed):
    one, other = parents = np.random.default_rng(seed).integers(0, 6, (2, 50), np.int32)
    crossover, child = colour_classes.new_crossover(50, 6), np.zeros(50, np.int32)
    shared = sum(max(Counter(other[one == each]).values()) for each in set(one))
    assert child_and_distance(crossover, parents, new_rng(seed), child) == 50 - shared
    assert child_and_distance(crossover, np.array([one, (one + 1) % 6]), new_rng(), child) == 0


def can_be_child(child, parents, colours, left, givers, colour=0):
    """The last of `givers` rest. Ties may go either way, so each is followed."""
    if colour == colours:
        return True
    classes = [
        (giver, left & (parent == each))
        for giver, parent in enumerate(parents)
        if giver not in givers[-(len(parents) // 2) :]
        for each in range(colours)
    ]
    most = max(vertices.sum() for _, vertices in classes)
    return any(
        can_be_child(child, parents, colours, left & ~vertices, [*givers, giver], colour + 1)
        for giver, vertices in classes
        if vertices.sum() == most and (child[vertices] == colour).all()
    )


@pytest.mark.parametrize("count", range(2, colour_classes.MOST_PARENTS + 1))
def test_each_colour_gets_the_largest_class_of_a_parent_that_has_not_given_one_lately(count):
    crossover, child = colour_classes.new_crossover(200, 12), np.zeros(200, np.int32)
    for seed in range(5):
        parents = np.random.default_rng(seed).integers(0, 12, (count, 200), np.int32)
        child_and_distance(crossover, parents, new_rng(seed), child)
        assert can_be_child(child, parents, 12, np.ones(200, bool), list(range(count)))
        assert set(child) == set(range(12))


@kernel
def choose(members, rng, parents):
    return choose_parents(members, 2, rng, parents)


@pytest.mark.parametrize("wanted", [2, 3, 8])
def test_parents_are_different_members_and_every_choice_is_as_likely(wanted):
    rows, held = np.arange(12, dtype=np.int32).reshape(6, 2), np.array([1, 0, 1, 1, 0, 1])
    members, parents, rng = new_members(rows, np.zeros(6, np.int64), held), new_parents(wanted, 2), new_rng(1)
    count, choices = min(wanted, 4), Counter()
    for _ in range(4800):
        assert choose(members, rng, parents) == count
        assert parents.rows[:count].tolist() == rows[parents.slots[:count]].tolist()
        choices[*parents.slots[:count]] += 1
    assert set(choices) == set(permutations([0, 2, 3, 5], count))
    assert list(choices.values()) == pytest.approx([4800 / len(choices)] * len(choices), rel=0.3)


COLOURING = random_colouring(400, 0.1, 40)
DEFAULTS = {"epoch": 800, "ants_per_place": 150, "spacing": 0.0}


@pytest.mark.parametrize(
    ("on_node", "workers", "length", "places", "parents"),
    [(2, 2, 800, 5, 2), (8, 8, 1600, 16, 4), (32, 32, 6400, 64, 6), (8, 32, 6400, 16, 4)],
)
def test_more_workers_on_a_colouring_begin_with_a_longer_epoch_and_more_parents(
    on_node, workers, length, places, parents
):
    worker = new_node(on_node, workers=workers, problem=COLOURING, **DEFAULTS)[0]
    assert worker.take_changes().epoch.tolist() == [length, 0, places]
    assert len(worker._parents.slots) == parents


@pytest.mark.parametrize(
    ("changed", "ants", "parents"),
    [(0.5, 16, 2), (0.5, 1200, 4), (0.1, 1200, 2)],
    ids=["converging on time", "late", "converged"],
)
def test_more_than_two_parents_give_classes_only_while_the_population_is_late(changed, ants, parents):
    rng, (worker, *_) = np.random.default_rng(0), new_node(8, problem=COLOURING, **DEFAULTS)
    common, child = rng.integers(0, 40, 400), np.zeros(400, np.int32)
    for ant in range(ants):
        admit(worker, np.where(rng.random(400) < changed, rng.integers(0, 40, 400), common), ant)
    assert worker.breed(1, new_rng(), child)
    assert can_be_child(child, worker._parents.rows[:parents], 40, np.ones(400, bool), list(range(parents)))
