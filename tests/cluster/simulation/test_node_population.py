"""Simulated workers that share a population."""

import pytest

import colony
from cluster import SimulatedEngine
from cluster.simulation.clock import VirtualClock
from colony.algorithms.defaults.memetic import table
from tests.naive import random_qap
from tests.small_csps import random_colouring


@pytest.mark.parametrize("cores", [1, 2])
def test_workers_touch_the_population_in_the_order_of_their_clocks(cores, monkeypatch):
    events, running = [], []

    def start(clock, now, start=VirtualClock.start):
        start(clock, now)
        running[:] = clock, clock.last

    def noting(name, kernel):
        def noted(*arguments):
            events.append((running[1], name, running[0]))
            return kernel(*arguments)

        noted.compile = kernel.compile
        return noted

    monkeypatch.setattr(VirtualClock, "start", start)
    for name in ("breed", "measure", "enter"):
        monkeypatch.setattr(table, name, noting(name, getattr(table, name)))
    colony.solve(random_qap(30), ants=1000, parameters={"lead": 0}, engine=SimulatedEngine(6, cores=cores))
    times = [time for time, _, _ in events]
    assert times == sorted(times) and len({clock for _, _, clock in events}) == 6
    # A child is measured after its local search has taken time, and enters after measuring has.
    last = {}
    for time, name, clock in events:
        assert name == "breed" or time > last[clock]
        last[clock] = time
    assert sum(name == "enter" for _, name, _ in events) > 10


def test_32_workers_reach_a_target_within_twice_the_steps_of_one(steady_processor):
    """Every ant is a child with the same effort of TabuCol, so ants count its steps."""
    problem, parameters = (
        random_colouring(300, 0.5, 32),
        {"lead": 0, "colony_share": 0, "child_effort": 20_000},
    )

    def ants(workers):
        engine = SimulatedEngine(workers, cores=1, slowdown=30)
        settings = {"target": 3, "ants": 10_000, "parameters": parameters, "engine": engine}
        results = [colony.solve(problem, seed=seed, **settings) for seed in (1, 2, 3, 4)]
        assert [result.status for result in results] == ["target"] * 4
        return sum(result.ants for result in results)

    assert ants(32) <= 2 * ants(1)
