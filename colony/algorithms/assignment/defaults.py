"""The cAS paper's settings for assignments: section 5.4 without local search, and 6.1 with it."""

from collections.abc import Mapping
from typing import Any

from colony.algorithms.search import per_size


def paper_defaults(given: Mapping[str, Any], *, cunning: bool, tabu: bool) -> dict[str, Any]:
    bare = given.get("local_search") == "none"
    defaults: dict[str, Any] = {"ants": per_size(4), "persistence": 0.9} if bare else {}
    if cunning:
        defaults["gamma"] = 0.3 if bare else 0.8
    elif not bare:
        # Stuetzle and Hoos re-initialise the trails, and favour the best so far, when there is local search.
        defaults |= {"best_every": 2, "smoothing": 1.0, "patience": 10}
    return defaults | ({"steps": per_size(4)} if tabu else {})
