"""The quadratic assignment problem, with Ro-TS or 2-opt after each ant."""

from collections.abc import Mapping
from typing import Any, Literal

import numpy as np
from pydantic import Field

from colony.framework.adapter import PipelineAdapter
from colony.framework.parameters import Derived, per_size
from colony.models import Model
from problems.problem import Array
from problems.qap.instance import Qap
from problems.qap.landscape import QapLandscape


class TabuParameters(Model):
    steps: int = Field(1, ge=1, le=10**9, description="Steps of Ro-TS after each ant.")
    tenure: float = Field(8.0, ge=0, le=1000, description="Longest tabu tenure of Ro-TS, in units of n.")
    aspiration: float = Field(
        5.0, gt=0, description="Ro-TS forces a move unused for this long, in units of n^2."
    )


class QapAdapter(PipelineAdapter):
    class Parameters(TabuParameters):
        local_search: Literal["ro-ts", "2-opt", "none"] = Field("ro-ts", description="Runs after each ant.")

    def new_landscape(self, problem: Qap, parameters: Any) -> QapLandscape:
        return QapLandscape(
            problem, parameters.local_search, parameters.steps, parameters.tenure, parameters.aspiration
        )

    def places_by_flow(self, problem: Qap) -> Array:
        return np.argsort(-np.abs(problem.a.sum(axis=1, dtype=np.float64)), kind="stable")

    def defaults(self, algorithm: str, given: Mapping[str, Any]) -> dict[str, Any]:
        defaults = super().defaults(algorithm, given) | {"steps": per_size(4)}
        if algorithm != "restart-cas" or given.get("local_search", "ro-ts") != "ro-ts":
            return defaults
        return defaults | {
            "steps": Derived("2n up to n = 100, then n; 20n if uniform", _steps),
            "tenure": _by_dominance(8.0, uniform=1.0),
            "gamma": _by_dominance(0.6, uniform=0.3),
            "p_best": _by_dominance(0.005, uniform=1e-100),
            "generation_size": Derived("n / 15, from 5 to 12; 3 if uniform", _generation_size),
            "patience": _by_dominance(10, uniform=40),
            "ants_per_place": _by_dominance(60, uniform=300),
            "spacing": _by_dominance(0.5, uniform=0.7),
            **dict.fromkeys(("lead", "epoch"), Derived("36,000,000 / (n steps), from 300 to 3,000", _epoch)),
        }


def _is_uniform(qap: Qap) -> bool:
    """Whether the flow dominance, the larger coefficient of variation of the two matrices, is low."""
    off_diagonal = (side[~np.eye(qap.size, dtype=bool)].astype(np.float64) for side in (qap.a, qap.b))
    return qap.size > 1 and all(entries.std() <= 0.75 * abs(entries.mean()) for entries in off_diagonal)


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
