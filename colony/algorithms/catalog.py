"""The algorithms by name, and what each needs of a problem. A module is imported only when a run needs it."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from colony.framework.adapter import (
    AssignmentAdapter,
    MatrixAdapter,
    PipelineAdapter,
    SequenceAdapter,
    adapted_kinds,
    adapter_for,
)
from colony.framework.algorithm import Algorithm, AlgorithmSearch
from colony.framework.search import Search
from colony.models import suggestion
from colony.own_algorithm import OwnAlgorithm
from problems.errors import InputError, quote
from problems.lazy import resolve
from problems.problem import Problem


class Entry(NamedTuple):
    home: str | OwnAlgorithm
    needs: type | str
    """The interface that a kind's adapter must have, or the one kind that the algorithm is made for."""

    def runs_on(self, kind: str) -> bool:
        return (
            kind == self.needs if isinstance(self.needs, str) else isinstance(adapter_for(kind), self.needs)
        )

    def kinds(self) -> list[str]:
        return list(filter(self.runs_on, adapted_kinds()))

    def search(self) -> type[Search]:
        if isinstance(self.home, OwnAlgorithm):
            return resolve("colony.algorithms.own:search_of")(self.home.code)
        found = resolve(f"colony.algorithms.{self.home}")
        return AlgorithmSearch.of(found) if issubclass(found, Algorithm) else found


ALGORITHMS = {
    "mdraco": Entry("papers.mdraco.search:Mdraco", SequenceAdapter),
    "cas": Entry("papers.cas:Cas", MatrixAdapter),
    "mmas": Entry("papers.mmas:Mmas", MatrixAdapter),
    "acs": Entry("papers.acs:Acs", "tsp"),
    "ant-solver": Entry("papers.ant_solver.search:AntSolver", "csp"),
    "focused-ant-solver": Entry("papers.ant_solver.search:FocusedAntSolver", "csp"),
    "g-ant": Entry("papers.pipelined.search:GAnt", PipelineAdapter),
    "p-ant": Entry("papers.pipelined.search:PAnt", PipelineAdapter),
    "m-p-ant": Entry("papers.pipelined.search:MPAnt", PipelineAdapter),
    "s-m-p-ant": Entry("papers.pipelined.search:SMPAnt", PipelineAdapter),
    "prefix-ants": Entry("defaults.prefix_ants:PrefixAnts", "costas"),
    "near-miss-ants": Entry("defaults.near_miss_ants:NearMissAnts", "costas"),
    "exhaustive": Entry("exhaustive.search:Exhaustive", "costas"),
    "restart-cas": Entry("defaults.restart_cas:RestartCas", AssignmentAdapter),
    "annealing-ants": Entry("defaults.annealing_ants:AnnealingAnts", "qap"),
    "edge-assembly-ants": Entry("defaults.tours.edge_assembly_ants:EdgeAssemblyAnts", "tsp"),
    "chained-lk": Entry("defaults.chained_lk:ChainedLk", "tsp"),
    "repair-ants": Entry("defaults.repair_ants:RepairAnts", "csp"),
    "model-ants": Entry("defaults.model_ants:ModelAnts", "model"),
    "fewest-colours": Entry("defaults.fewest_colours:FewestColourAnts", "colouring"),
}


def known(algorithm: str) -> str:
    name = algorithm.lower()
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {quote(name)}; {suggestion(name, ALGORITHMS)}")
    return name


def strongest(problem: Problem, given: Mapping[str, Any]) -> str:
    return adapter_for(problem.kind).default_for(problem.reduction().searched, given)


def entry_of(algorithm: str | OwnAlgorithm) -> tuple[str, Entry]:
    if isinstance(algorithm, OwnAlgorithm):
        return algorithm.name, Entry(algorithm, MatrixAdapter)
    return known(algorithm), ALGORITHMS[known(algorithm)]


def choose(kind: str, algorithm: str | OwnAlgorithm) -> tuple[str, type[Search]]:
    """The algorithm's name and class, if it runs on this kind of problem."""
    name, entry = entry_of(algorithm)
    if not entry.runs_on(kind):
        fitting = ", ".join(other for other, each in ALGORITHMS.items() if each.runs_on(kind))
        fitting += adapter_for(kind).for_other_algorithms
        raise InputError(f"the algorithm {name} does not run on {kind} problems; choose from {fitting}")
    return name, entry.search()
