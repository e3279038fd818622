"""The simulated mesh: its buses, its sums, and that its ants are the fast kernels' ants."""

import numpy as np
import pytest

from colony.algorithms.papers.pipelined.mesh.bit_sums import BitSums
from colony.algorithms.papers.pipelined.mesh.buses import (
    ACROSS,
    APART,
    EAST,
    NORTH,
    SOUTH,
    WEST,
    BusConflict,
    Mesh,
    joining,
)
from colony.algorithms.papers.pipelined.mesh.prefix_sums import prefixes
from colony.algorithms.papers.pipelined.mesh.simulator import MeshSimulator
from tests.colony.algorithms.papers.pipelined.searches import FAMILY, advance, started


def test_a_word_follows_the_joined_ports_and_a_bus_takes_one_writer():
    mesh, settings = Mesh(1, 2, 3), [[APART, ACROSS, joining((WEST, SOUTH))], [APART, APART, APART]]
    read = mesh.cycle(settings, [[True, False, False], [False] * 3], EAST, 7)[0]
    heard = {tuple(place) for place in np.argwhere(read == 7).tolist()}
    assert heard == {(0, 0, EAST), (0, 1, WEST), (0, 1, EAST), (0, 2, WEST), (0, 2, SOUTH), (1, 2, NORTH)}
    assert mesh.cycles == 1
    with pytest.raises(BusConflict):
        mesh.cycle(settings, [[True, True, False], [False] * 3], EAST, 7)


@pytest.mark.parametrize("size", [1, 2, 5, 6, 29, 30, 70, 211])
def test_sums_and_ranks_are_those_of_a_plain_count(size):
    rng = np.random.default_rng(size)
    bits = rng.random((6, size)) < np.linspace(0, 1, 6)[:, None]
    line, sums = Mesh(6, 1, size), BitSums(6, size)
    assert (prefixes(line, bits[:, None].astype(float), np.add)[:, 0] == bits.cumsum(axis=1)).all()
    spread = sums.spread(bits) == 1
    reached, ranks = sums.signal(spread), np.ceil(rng.random(6) * bits.sum(axis=1)).astype(int) - 1
    assert sums.total(reached).tolist() == bits.sum(axis=1).tolist()
    assert (sums.ranked(reached, spread, ranks) == bits & (bits.cumsum(axis=1) == ranks[:, None] + 1)).all()
    assert (line.cycles, sums.mesh.cycles) == (np.ceil(np.log2(size)), 7)


@pytest.mark.parametrize(
    ("algorithm", "size", "given"),
    [
        *((algorithm, 9, {}) for algorithm in FAMILY),
        ("g-ant", 8, {"q0": 0.5, "alpha": 2}),
        ("p-ant", 5, {"q0": 1}),
        ("m-p-ant", 7, {"sampling": "uniform", "sample_size": 3}),
        ("s-m-p-ant", 12, {"q0": 0}),
        ("s-m-p-ant", 1, {"sample_size": 1}),
    ],
)
def test_the_mesh_builds_the_kernels_ants_in_the_cycles_of_the_model(algorithm, size, given):
    # Quick evaporation, so that updates change the decisions of ants that are on their way.
    fast, slow = (started(algorithm, size, persistence=0.6, stagnation=0, **given) for _ in range(2))
    simulator = MeshSimulator(slow)
    for number, solution in enumerate(simulator.run(40)):
        advance(fast, 1)
        assert solution.tolist() == fast.window.solutions[number % 20].tolist()
    model = fast.details()["mesh_model"]
    assert (number, simulator.steps, simulator.cycles) == (39, model["pipeline_steps"], model["mesh_steps"])
    assert (fast.rows.pheromone.levels == slow.rows.pheromone.levels).all() and fast.details()["updates"] > 2
