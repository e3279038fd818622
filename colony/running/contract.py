"""The check that a user's own algorithm gives the same result on any workers and across resumes."""

from typing import Any

import numpy as np

from colony.framework.algorithm import Algorithm
from colony.framework.search import finish
from colony.framework.tally import Tally
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings
from colony.running.start import Path
from colony.sharing.sides import Context, WholeState
from problems.errors import InputError
from problems.loader import load
from problems.problem import Problem

_GENERATIONS = 30


def check_algorithm(algorithm: type[Algorithm] | str, problem: Problem | Path, **parameters: Any) -> None:
    """Raise an InputError that names the method, if the class breaks its contract in some generations.

    One object runs them all. Each is also run by a new object, which has only what a checkpoint holds.
    """
    problem = problem if isinstance(problem, Problem) else load(problem)
    setup = Setup.of(problem, Settings.checked({"algorithm": algorithm, "parameters": parameters, "seed": 0}))
    if setup.own is None:
        raise InputError("expected a subclass of colony.Algorithm, or FILE.py:CLASS")
    plan = Plan.of(problem, setup, Limits(), None, None)
    steady: Any = plan.new_search()

    def require_same(method: str, one: Any, other: Any) -> None:
        if not all(map(np.array_equal, one, other)):
            advice = "use only self.rng for chance, and keep what changes in new_archive or new_array"
            raise steady.broken(method, f"gives two results from the same state; {advice}")

    steady.start(None)
    for key in range(_GENERATIONS):
        fresh: Any = plan.new_search()
        if key == 0:
            require_same("setup", steady.state.values(), fresh.state.values())
        fresh.restore(steady.state)
        require_same("donors", [steady.donors(key)], [fresh.donors(key)])
        ants = [finish(each.build(key, 0, each.generation_size, Tally())) for each in (steady, fresh)]
        require_same("construct", *(vars(each).values() for each in ants))
        steady.update(ants[0])
        fresh.update(ants[1])
        require_same("update", steady.state.values(), fresh.state.values())
        WholeState(fresh, Context()).merge(0, WholeState(steady, Context()).take_changes())
