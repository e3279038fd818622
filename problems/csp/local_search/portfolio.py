"""Which repair methods a problem gets, and their shares of the work."""

import numpy as np

from problems.csp.binary import BinaryCsp
from problems.csp.colouring import Colouring
from problems.csp.instance import Csp
from problems.csp.local_search.method import Method
from problems.csp.sat import Sat
from problems.errors import InputError

_BINARY_METHODS = ("walk", "tabu", "weighting", "propagation")


def portfolio(problem: Csp, choice: str) -> list[tuple[Method, float]]:
    """The method called `choice`, or for `portfolio` all that suit the problem, the most promising first."""
    shares = method_shares(problem)
    if choice != "portfolio":
        shares = {choice: 1.0}
    if isinstance(problem, Sat):
        from problems.csp.local_search.clauses import ClauseSearch

        return [(ClauseSearch(problem, name == "weighting"), share) for name, share in shares.items()]
    if isinstance(problem, BinaryCsp):
        return _binary_methods(problem, shares)
    from problems.csp.local_search.queens import QueenSwaps

    return [(QueenSwaps(problem.size), 1.0)]


def suits_tabucol(problem: Csp) -> bool:
    """Its moves take time by the vertices and not by the neighbours, so a graph must not be very sparse."""
    return isinstance(problem, Colouring) and problem.size <= min(4096, 10 * len(problem.scopes) ** 0.5)


def method_shares(problem: Csp) -> dict[str, float]:
    if isinstance(problem, Sat):
        lengths = np.diff(problem.starts)
        uniform = len(lengths) > 0 and lengths.min() == lengths.max()
        return {"walk": 1.0, "weighting": 0.2} if uniform else {"weighting": 1.0, "walk": 0.2}
    if not isinstance(problem, BinaryCsp):
        return {"walk": 1.0}
    if suits_tabucol(problem):
        return {"tabu": 1.0, "walk": 0.5, "weighting": 0.2}
    if isinstance(problem, Colouring):
        return {"walk": 1.0, "weighting": 0.1, "propagation": 0.05, "tabu": 0.05}
    # A model repeats a few relations, where random constraints are each their own.
    if len(problem.tables) > 0.9 * len(problem.scopes):
        return {"walk": 1.0, "weighting": 0.1}
    return {"propagation": 1.0, "weighting": 0.7, "walk": 0.7, "tabu": 0.1}


def require_method(problem: Csp, choice: str) -> None:
    known = _BINARY_METHODS if isinstance(problem, BinaryCsp) else method_shares(problem)
    if choice != "portfolio" and choice not in known:
        raise InputError(
            f"the local search {choice} does not suit {problem.name}; choose from {', '.join(known)}"
        )


def _binary_methods(problem: BinaryCsp, shares: dict[str, float]) -> list[tuple[Method, float]]:
    from problems.csp.local_search import narrow_walk, tabucol
    from problems.csp.local_search.binary_network import binary_network
    from problems.csp.local_search.focused_walk import FocusedWalk
    from problems.csp.local_search.propagation import Propagation
    from problems.csp.local_search.table_search import TableSearch

    network, constant = binary_network(problem)

    def method(name: str) -> Method:
        if name == "tabu" and isinstance(problem, Colouring) and suits_tabucol(problem):
            return tabucol.TabuCol(problem)
        if name == "walk" and not isinstance(problem, Colouring) and narrow_walk.suits(network):
            return narrow_walk.NarrowWalk(network, constant)
        if name in ("tabu", "weighting"):
            return TableSearch(network, constant, isinstance(problem, Colouring), name == "weighting")
        return FocusedWalk(network, constant) if name == "walk" else Propagation(network, constant)

    return [(method(name), share) for name, share in shares.items()]
