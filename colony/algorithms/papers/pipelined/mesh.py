"""What a run would cost on the paper's reconfigurable mesh. A model: nothing here is measured."""

import math
from typing import Any


def log_star(value: float) -> int:
    """How often log2 must be taken to reach 1."""
    return 0 if value <= 1 else 1 + log_star(math.log2(value))


def mesh_model(size: int, pipeline_steps: int, reads_weights: bool) -> dict[str, Any]:
    """All rows decide at once, so a step of the pipeline takes as long as its slowest rule.

    Prefix sums or a maximum of a row's weights take log n steps, and sums of bits log* n (section 6.1).
    """
    per_decision = max(1, math.ceil(math.log2(size)) if reads_weights else log_star(size))
    return {
        "note": "a model of the reconfigurable mesh, not a measurement",
        "pipeline_steps": pipeline_steps,
        "steps_per_decision": per_decision,
        "mesh_steps": pipeline_steps * per_decision,
    }
