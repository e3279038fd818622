"""The outcomes of calls to actors, and how many failures a run bears."""

from collections.abc import Iterator, Mapping
from typing import Any

import ray

from cluster.engine.failure import Failure

MOST_FAILURES = 3
"""This many failures in a row end the run."""
STABLE_SECONDS = 60.0
"""An exception after this long at work does not count as one in a row."""


def result_of(call: Any) -> Any:
    """What a finished call returned, or a Failure if its actor is gone."""
    try:
        return ray.get(call)
    except ray.exceptions.OutOfMemoryError:
        return Failure("its node ran out of memory")
    except ray.exceptions.RayError as error:
        if getattr(error, "actor_init_failed", False) or isinstance(error, ray.exceptions.RayTaskError):
            return Failure(str(error).strip().splitlines()[-1], raised=True)
        return Failure("its process or its node died")


def finished(calls: Mapping[Any, int]) -> Iterator[tuple[int, Any]]:
    """The number and the result of each call that has ended."""
    if calls:
        for call in ray.wait(list(calls), num_returns=len(calls), timeout=0)[0]:
            yield calls[call], result_of(call)
