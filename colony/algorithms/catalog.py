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
from colony.framework.search import Search
from colony.models import suggestion
from problems.errors import InputError, quote
from problems.lazy import resolve
from problems.problem import Problem


class Algorithm(NamedTuple):
    home: str
    needs: type | str
    """The interface that a kind's adapter must have, or the one kind that the algorithm is made for."""

    def runs_on(self, kind: str) -> bool:
        return (
            kind == self.needs if isinstance(self.needs, str) else isinstance(adapter_for(kind), self.needs)
        )

    def kinds(self) -> list[str]:
        return list(filter(self.runs_on, adapted_kinds()))

    def search(self) -> type[Search]:
        return resolve(f"colony.algorithms.{self.home}")


ALGORITHMS = {
    "mdraco": Algorithm("papers.mdraco.search:Mdraco", SequenceAdapter),
    "cas": Algorithm("papers.cas:Cas", MatrixAdapter),
    "mmas": Algorithm("papers.mmas:Mmas", MatrixAdapter),
    "acs": Algorithm("papers.acs:Acs", "tsp"),
    "ant-solver": Algorithm("papers.ant_solver.search:AntSolver", "csp"),
    "focused-ant-solver": Algorithm("papers.ant_solver.search:FocusedAntSolver", "csp"),
    "g-ant": Algorithm("papers.pipelined.search:GAnt", PipelineAdapter),
    "p-ant": Algorithm("papers.pipelined.search:PAnt", PipelineAdapter),
    "m-p-ant": Algorithm("papers.pipelined.search:MPAnt", PipelineAdapter),
    "s-m-p-ant": Algorithm("papers.pipelined.search:SMPAnt", PipelineAdapter),
    "prefix-ants": Algorithm("defaults.prefix_ants:PrefixAnts", "costas"),
    "near-miss-ants": Algorithm("defaults.near_miss_ants:NearMissAnts", "costas"),
    "exhaustive": Algorithm("exhaustive.search:Exhaustive", "costas"),
    "restart-cas": Algorithm("defaults.restart_cas:RestartCas", AssignmentAdapter),
    "annealing-ants": Algorithm("defaults.annealing_ants:AnnealingAnts", "qap"),
    "edge-assembly-ants": Algorithm("defaults.tours.edge_assembly_ants:EdgeAssemblyAnts", "tsp"),
    "chained-lk": Algorithm("defaults.chained_lk:ChainedLk", "tsp"),
    "repair-ants": Algorithm("defaults.repair_ants:RepairAnts", "csp"),
    "model-ants": Algorithm("defaults.model_ants:ModelAnts", "model"),
    "fewest-colours": Algorithm("defaults.fewest_colours:FewestColourAnts", "colouring"),
}


def known(algorithm: str) -> str:
    name = algorithm.lower()
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {quote(name)}; {suggestion(name, ALGORITHMS)}")
    return name


def strongest(problem: Problem, given: Mapping[str, Any]) -> str:
    return adapter_for(problem.kind).default_for(problem.reduction().searched, given)


def choose(kind: str, algorithm: str) -> tuple[str, type[Search]]:
    """The named algorithm, if it runs on this kind of problem."""
    name = known(algorithm)
    if not ALGORITHMS[name].runs_on(kind):
        fitting = ", ".join(other for other, each in ALGORITHMS.items() if each.runs_on(kind))
        fitting += adapter_for(kind).for_other_algorithms
        raise InputError(f"the algorithm {name} does not run on {kind} problems; choose from {fitting}")
    return name, ALGORITHMS[name].search()
