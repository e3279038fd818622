"""Which algorithm runs on which kind of problem. A module is imported only when a run needs it."""

from colony.algorithms.search import Search
from colony.models import suggestion
from problems.errors import InputError, quote
from problems.lazy import resolve


def _on(kinds: str, reference: str) -> dict[str, str]:
    return dict.fromkeys(kinds.split(), f"colony.algorithms.{reference}")


ALGORITHMS: dict[str, dict[str, str]] = {
    "mdraco": _on("costas csp sequence", "mdraco.search:Mdraco"),
    "cas": _on("qap", "assignment.cas:QapCas")
    | _on("permutation", "assignment.cas:PermutationCas")
    | _on("tsp", "tours.cas:TspCas"),
    "mmas": _on("qap", "assignment.mmas:QapMmas")
    | _on("permutation", "assignment.mmas:PermutationMmas")
    | _on("tsp", "tours.mmas:TspMmas"),
    "acs": _on("tsp", "tours.acs:Acs"),
    "ant-solver": _on("csp", "ant_solver.search:AntSolver"),
    "focused-ant-solver": _on("csp", "ant_solver.search:FocusedAntSolver"),
    "g-ant": _on("qap permutation", "pipelined.search:GAnt"),
    "p-ant": _on("qap permutation", "pipelined.search:PAnt"),
    "m-p-ant": _on("qap permutation", "pipelined.search:MPAnt"),
    "s-m-p-ant": _on("qap permutation", "pipelined.search:SMPAnt"),
    "prefix-ants": _on("costas", "costas.prefix_ants:PrefixAnts"),
    "near-miss-ants": _on("costas", "costas.near_miss_ants:NearMissAnts"),
    "restart-cas": _on("qap", "assignment.restart_cas:QapRestartCas")
    | _on("permutation", "assignment.restart_cas:PermutationRestartCas"),
    "edge-assembly-ants": _on("tsp", "tours.edge_assembly_ants:EdgeAssemblyAnts"),
    "chained-lk": _on("tsp", "tours.chained_lk:ChainedLk"),
    "repair-ants": _on("csp", "repair_ants:RepairAnts"),
}

STRONGEST = {
    "costas": "prefix-ants",
    "qap": "restart-cas",
    "tsp": "edge-assembly-ants",
    "csp": "repair-ants",
    "permutation": "restart-cas",
    "sequence": "mdraco",
}


def known(algorithm: str) -> str:
    name = algorithm.lower()
    if name not in ALGORITHMS:
        raise InputError(f"unknown algorithm {quote(name)}; {suggestion(name, ALGORITHMS)}")
    return name


def choose(kind: str, algorithm: str | None) -> tuple[str, type[Search]]:
    """The named algorithm for this kind of problem, or the strongest one."""
    name = STRONGEST[kind] if algorithm is None else known(algorithm)
    if kind not in ALGORITHMS[name]:
        fitting = ", ".join(other for other, kinds in ALGORITHMS.items() if kind in kinds)
        raise InputError(f"the algorithm {name} does not run on {kind} problems; choose from {fitting}")
    return name, resolve(ALGORITHMS[name][kind])
