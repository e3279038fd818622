"""The strongest set-up for assignments."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from colony.algorithms.assignment.cas import PermutationCas
from colony.algorithms.assignment.terrain import QapSearchParameters, SwapSearchParameters
from colony.algorithms.restart_cas import RestartCas, RestartParameters
from colony.algorithms.search import Derived
from problems.qap.instance import Qap


class PermutationRestartCas(RestartCas, PermutationCas):
    """cAS that restarts when it stalls. Each worker has a colony of its own, and all share an elite."""

    class Parameters(SwapSearchParameters, RestartParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        bare = given.get("local_search") == "none"
        return super().defaults(given) | ({"patience": 500} if bare else {"gamma": 0.5})


class QapRestartCas(PermutationRestartCas):
    """cAS with Ro-TS that restarts when it stalls. Each worker has a colony, and all share an elite."""

    class Parameters(QapSearchParameters, RestartParameters):  # type: ignore[misc]
        pass

    @classmethod
    def defaults(cls, given: Mapping[str, Any]) -> dict[str, Any]:
        if given.get("local_search", "ro-ts") != "ro-ts":
            return super().defaults(given)
        return super().defaults(given) | {
            "steps": Derived("2n up to n = 100, then n; 20n if uniform", _steps),
            "tenure": _by_kind(8.0, uniform=1.0),
            "gamma": _by_kind(0.6, uniform=0.3),
            "p_best": _by_kind(0.005, uniform=1e-100),
            "ants": Derived("n / 15, from 5 to 12; 3 if uniform", _ants),
            "patience": _by_kind(10, uniform=40),
        }


def _is_uniform(qap: Qap) -> bool:
    """Whether the flow dominance, the larger coefficient of variation of the two matrices, is low."""
    off_diagonal = (side[~np.eye(qap.size, dtype=bool)].astype(np.float64) for side in (qap.a, qap.b))
    return qap.size > 1 and all(entries.std() <= 0.75 * entries.mean() for entries in off_diagonal)


def _steps(qap: Qap) -> int:
    return qap.size * (20 if _is_uniform(qap) else 2 if qap.size <= 100 else 1)


def _ants(qap: Qap) -> int:
    return 3 if _is_uniform(qap) else min(12, max(5, qap.size // 15))


def _by_kind(structured: object, uniform: object) -> Derived:
    return Derived(
        f"{structured}, or {uniform} if uniform", lambda qap: uniform if _is_uniform(qap) else structured
    )
