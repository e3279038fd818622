"""Real processes on one population, of which some are killed or frozen while they write."""

import multiprocessing
import os
import signal
import time
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from cluster.engine.node_memory import Invitation, NodeMemory, Seating
from colony.algorithms.defaults.memetic.population import Population, node_bytes
from colony.sharing.sides import SEATS, Context
from problems.qap.crossover import new_crossover
from tests.colony.algorithms.defaults.memetic.nodes import admit, members, new_search

SIZE = 50_000
"""Rows are long, so that a writer is mostly in mid-write."""
LANDSCAPE = SimpleNamespace(size=SIZE, cost_dtype=np.int64, crossover=new_crossover(SIZE), most_parents=2)
PARAMETERS = new_search(epoch=10**9, archive=4).parameters


def join(paths, number):
    memory = NodeMemory("colony-test", node_bytes(PARAMETERS, SIZE))
    population = Population(
        LANDSCAPE, PARAMETERS, Context(worker=number, seat=memory.seat(Invitation(paths, number, number)))
    )
    population.start(LANDSCAPE, 0)
    return memory, population


def write_best(population):
    """Each row is the best so far, and holds its own cost, negated, in every place."""
    cost = -(time.monotonic_ns() // 1000 - BEGAN)
    admit(population, np.full(SIZE, -cost), cost)
    return cost


BEGAN = time.monotonic_ns() // 1000


def write_for_a_minute(path, number):
    (_, population), end = join([path], number), time.monotonic() + 60
    while time.monotonic() < end:
        write_best(population)


def test_writers_that_are_killed_or_frozen_corrupt_nothing_and_block_no_one():
    global BEGAN
    BEGAN = time.monotonic_ns() // 1000
    (memory, population), writers, rng = join([], 0), [], np.random.default_rng(0)
    population.warm_up()
    read, shared_files = 0, set(Path("/dev/shm").glob("*colony*"))
    try:
        for number in range(1, 41):
            writers.append(
                multiprocessing.get_context("fork").Process(
                    target=write_for_a_minute, args=(memory.path, number)
                )
            )
            writers[-1].start()
            wanted = read + rng.integers(5, 30)
            while read < wanted:
                migrants = population.take_changes()
                assert (migrants.rows == -migrants.costs[:, None]).all()
                read += len(migrants.rows)
            for writer in writers[-3:-2]:
                os.kill(writer.pid, signal.SIGSTOP if number % 2 else signal.SIGKILL)
        for writer in writers[-2:]:
            writer.kill()
            writer.join()
        costs = [write_best(population) for _ in range(4)]
        assert members(population) == [(cost, [-cost] * SIZE) for cost in sorted(costs)]
    finally:
        for writer in writers:
            writer.kill()
            writer.join()
    assert set(Path("/dev/shm").glob("*colony*")) == shared_files


def test_memory_outlives_its_maker_and_another_search_is_never_joined():
    first, second, third = (NodeMemory("colony-one", 64) for _ in range(3))
    first.seat(Invitation([], 0, 0)).memory[0] = 7
    second.seat(Invitation([first.path], 1, 1))
    gone = first.path
    del first
    stranger = NodeMemory("colony-two", 64)
    assert third.seat(Invitation([gone, stranger.path, second.path], 2, 0)).memory[0] == 7
    with pytest.raises(OSError, match="no longer the search's memory"):
        stranger.seat(Invitation([second.path], 0, 0))


def test_a_replacement_gets_a_new_seat_and_the_rank_of_the_worker_that_was_lost():
    seating = Seating()
    assert [seating.invite(number, node, f"p{number}") for number, node in enumerate("aab")] == [
        Invitation([], 0, 0),
        Invitation(["p0"], 1, 1),
        Invitation([], 0, 2),
    ]
    seating.remove(0)
    assert seating.invite(3, "a", "p3") == Invitation(["p1"], 2, 0)
    for number in range(4, SEATS + 1):
        assert seating.invite(number, "a", "p").number == number - 1
        seating.remove(number)
    assert seating.invite(SEATS + 1, "a", "p") == Invitation([], 0, 3)
