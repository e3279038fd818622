"""Fills the kernel cache, by warming up a search on each family's samples."""

from collections.abc import Callable, Iterator, Sequence

from colony.algorithms.catalog import ALGORITHMS, strongest
from colony.framework.adapter import adapted_kinds
from colony.job.hunt import EXHAUSTIVE, HUNT_ALGORITHM
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings
from colony.models import suggestion
from problems.errors import InputError, quote
from problems.family import families
from problems.kernels.jit import compiling
from problems.lazy import resolve

_HUNTS = [
    *(
        Settings(algorithm=HUNT_ALGORITHM, parameters={"starts": each})
        for each in ("random", "symmetric", "algebraic")
    ),
    *(Settings(algorithm=EXHAUSTIVE, parameters={"starts": each}) for each in ("all", "symmetric")),
]


def precompile(kinds: Sequence[str], every: bool, notice: Callable[[str], None]) -> list[str]:
    """For these kinds of problem, or all. Returns the names of what is now in the cache."""
    for kind in sorted(set(kinds) - set(adapted_kinds())):
        raise InputError(f"unknown kind of problem {quote(kind)}; {suggestion(kind, adapted_kinds())}")
    names: list[str] = []
    for plan in _plans(kinds or adapted_kinds(), every):
        if plan.kernels not in names:
            names.append(plan.kernels)
            notice(f"Compiling {plan.setup.algorithm} for {plan.problem.kind} problems.")
        with compiling(plan.kernels):
            plan.warmed_up(plan.new_search())
    return names


def _plans(kinds: Sequence[str], every: bool) -> Iterator[Plan]:
    wanted = (family.samples for family in families() if family.samples and set(family.kinds) & set(kinds))
    for problem in (problem for samples in wanted for problem in resolve(samples)() if problem.kind in kinds):
        names = [name for name, each in ALGORITHMS.items() if each.runs_on(problem.kind)]
        chosen = [Settings(algorithm=name) for name in (names if every else [strongest(problem, {})])]
        for settings in chosen + _HUNTS * (EXHAUSTIVE in names):
            try:
                setup = Setup.of(problem, settings)
            except InputError:  # Not every algorithm takes every sample.
                continue
            yield Plan(problem, setup, Limits())
