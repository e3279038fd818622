"""The strongest set-up for assignments."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.assignment.cas import PermutationCas
from colony.algorithms.assignment.terrain import QapSearchParameters, SwapSearchParameters
from colony.algorithms.restart_cas import RestartCas, RestartParameters
from colony.algorithms.search import per_size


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
        return super().defaults(given) | {"steps": per_size(2)}
