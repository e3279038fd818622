"""The QAP, called as `scipy.optimize.quadratic_assignment` is."""

import inspect
from collections.abc import Mapping
from typing import Any

import numpy as np

from colony.api import solve
from colony.job.settings import DEFAULT_SECONDS
from colony.models import suggestion
from problems.errors import InputError, quote, warn
from problems.qap.instance import Qap

_SCIPY_METHODS = ("faq", "2opt")
_OF_THOSE_METHODS = ("P0", "shuffle_input", "maxiter", "tol", "partial_guess")
_OF_SOLVE = list(inspect.signature(solve).parameters)[1:]


def quadratic_assignment(
    A: Any, B: Any, method: str | None = None, options: Mapping[str, Any] | None = None
) -> Any:
    """Minimise `sum(A * B[col_ind][:, col_ind])`. The result has `col_ind`, `fun` and `nit`, the ants built.

    `options` are SciPy's `maximize`, `partial_match` and `rng`, and any argument of `solve`. With no stop
    rule, it builds 50 ants for each row, within 10 s. `method` is an algorithm; SciPy's mean the default.
    """
    from scipy.optimize import OptimizeResult

    given = dict(options or {})
    pins, maximize = _pairs(given.pop("partial_match", None)), given.pop("maximize", False)
    qap = Qap(A, B, pins=pins, maximize=maximize)
    if (rng := given.pop("rng", None)) is not None:
        given["seed"] = _seed(rng)
    if unused := [key for key in _OF_THOSE_METHODS if given.pop(key, None) is not None]:
        warn(f"options of SciPy's own methods are not used: {', '.join(unused)}")
    for key in given.keys() - set(_OF_SOLVE):
        known = ["maximize", "partial_match", "rng", *_OF_SOLVE]
        raise InputError(f"unknown option {quote(key)}; {suggestion(str(key), known)}")
    if method is not None and method.lower() not in _SCIPY_METHODS:
        given["algorithm"] = method
    if all(given.get(rule) is None for rule in ("time", "ants", "target")):
        given |= {"ants": 50 * qap.size, "time": DEFAULT_SECONDS}
    result = solve(qap, **given)
    return OptimizeResult(col_ind=np.array(result.solution), fun=result.cost, nit=result.ants)


def _pairs(partial_match: Any) -> list[list[int]]:
    if partial_match is None or not np.size(partial_match):
        return []
    pairs = np.atleast_2d(partial_match)
    if pairs.shape[1:] != (2,) or pairs.dtype.kind not in "iuf" or (pairs % 1 != 0).any():
        raise InputError("partial_match must have two columns of whole numbers: a row of A, and its row of B")
    return pairs.astype(np.int64).tolist()


def _seed(rng: Any) -> int:
    if isinstance(rng, np.random.RandomState):
        return int(rng.randint(2**31 - 1))
    try:
        return int(np.random.default_rng(rng).integers(2**31))
    except (TypeError, ValueError):
        raise InputError(f"rng must be a NumPy Generator or a seed, not {quote(rng)}") from None
