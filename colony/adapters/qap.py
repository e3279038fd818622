"""The quadratic assignment problem, with Ro-TS or 2-opt after each ant."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.framework.adapter import PipelineAdapter
from colony.framework.parameters import Derived, per_size
from colony.models import Model
from problems.errors import InputError
from problems.problem import Array
from problems.qap.instance import Qap
from problems.qap.landscape import QapLandscape
from problems.qap.relaxation import density, step_work
from problems.tables.matrix import MAX_DENSE_ROWS

_FOR_SPARSE = "annealing-ants"


class TabuParameters(Model):
    steps: int = Field(1, ge=1, le=10**9, description="Steps of Ro-TS after each ant.")
    tenure: float = Field(8.0, ge=0, le=1000, description="Longest tabu tenure of Ro-TS, in units of n.")
    aspiration: float = Field(
        5.0, gt=0, description="Ro-TS forces a move unused for this long, in units of n^2."
    )


class QapAdapter(PipelineAdapter):
    class Parameters(TabuParameters):
        local_search: Literal["ro-ts", "2-opt", "none"] = Field("ro-ts", description="Runs after each ant.")

    class FounderParameters(Model):
        relaxation: int = Field(
            0, ge=0, le=10**6, description="Steps of annealing for a founder; 0 for none."
        )
        growths: int = Field(
            0, ge=0, le=10**9, description="Starts tried for a founder that grows; 0 for none."
        )
        matching: bool = Field(
            False, description="The first founder is a quick annealing, for graphs that are alike."
        )
        founder_share: float = Field(
            0.0, ge=0, le=1, description="Share of founders among the archive's later ants."
        )

    def default_for(self, problem: Qap, given: Mapping[str, Any]) -> str:
        """Parameters given without an algorithm are those of restart-cas, where it runs."""
        return _FOR_SPARSE if problem.large or (_is_sparse_layout(problem) and not given) else self.default

    def admit(self, problem: Qap, algorithm: str) -> None:
        if problem.large and algorithm != _FOR_SPARSE:
            raise InputError(f"{algorithm} takes up to {MAX_DENSE_ROWS:,} locations; use {_FOR_SPARSE}")

    def new_founders(self, landscape: QapLandscape, parameters: Any) -> Any:
        if not (parameters.relaxation or parameters.growths or parameters.matching):
            return None
        from problems.qap.founders import QapFounders

        return QapFounders(landscape.terms, parameters.relaxation, parameters.growths, parameters.matching)

    def new_landscape(self, problem: Qap, parameters: Any) -> QapLandscape:
        return QapLandscape(
            problem, parameters.local_search, parameters.steps, parameters.tenure, parameters.aspiration
        )

    def places_by_flow(self, problem: Qap) -> Array:
        return np.argsort(-np.abs(problem.a.sum(axis=1, dtype=np.float64)), kind="stable")

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        if algorithm == _FOR_SPARSE:
            return {}
        defaults = super().defaults(algorithm, given) | {"steps": per_size(4)}
        if algorithm != "restart-cas" or given.get("local_search", "ro-ts") != "ro-ts":
            return defaults
        return defaults | {
            "steps": Derived("2n up to n = 100, then n; 20n if uniform", _steps),
            "relaxation": Derived("from n = 40: up to 500 if uniform, or 100 for graphs", _relaxation),
            "growths": Derived("500 from n = 30 if a matrix is sparse", _growths),
            "matching": Derived("from n = 20, for two graphs or when maximising", _is_matching),
            "founder_share": _by_dominance(0.0, uniform=0.15),
            "tenure": _by_dominance(8.0, uniform=1.0),
            "gamma": _by_dominance(0.6, uniform=0.3),
            "p_best": _by_dominance(0.005, uniform=1e-100),
            "generation_size": Derived("n / 15, from 5 to 12; 3 if uniform", _generation_size),
            "patience": _by_dominance(10, uniform=40),
            "ants_per_member": _by_dominance(60, uniform=300),
            "spacing": _by_dominance(0.5, uniform=0.7),
            **dict.fromkeys(
                ("opening_ants", "epoch"), Derived("36,000,000 / (n steps), from 300 to 3,000", _epoch)
            ),
        }


def _is_uniform(qap: Qap) -> bool:
    return qap.dominance <= 0.75


def _is_sparse_layout(qap: Qap) -> bool:
    """Ro-TS leads on smaller ones, and the annealing's founders know nothing of a linear term."""
    plain = qap.linear is None or not qap.linear.any()
    sparse = np.count_nonzero(qap.a) <= qap.size * min(40, qap.size / 16)
    return qap.size >= 180 and plain and bool(sparse) and not _is_matching(qap)


def _is_matching(qap: Qap) -> bool:
    opposed = qap.a.mean() * qap.b.mean() < 0
    return qap.size >= 20 and bool(opposed or max(density(qap.a), density(qap.b)) <= 0.4)


def _relaxation(qap: Qap) -> int:
    """On structured instances its founders are too much alike, and random ones do better."""
    most = 0 if qap.size < 40 else 500 if _is_uniform(qap) else 100 * _is_matching(qap)
    steps = min(most, 10**11 // step_work(qap.a, qap.b))
    return steps * (steps >= 30)


def _growths(qap: Qap) -> int:
    return 500 * (qap.size >= 30 and 0 < min(density(qap.a), density(qap.b)) <= 0.14)


def _steps(qap: Qap) -> int:
    return qap.size * (20 if _is_uniform(qap) else 2 if qap.size <= 100 else 1)


def _epoch(qap: Qap) -> int:
    """About a second's worth."""
    return min(3000, max(300, 36_000_000 // (qap.size * _steps(qap))))


def _generation_size(qap: Qap) -> int:
    return 3 if _is_uniform(qap) else min(12, max(5, qap.size // 15))


def _by_dominance(structured: object, uniform: object) -> Derived:
    return Derived(
        f"{structured}, or {uniform} if uniform", lambda qap: uniform if _is_uniform(qap) else structured
    )


ADAPTER = QapAdapter()
