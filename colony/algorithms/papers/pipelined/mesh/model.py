"""What a run would cost on the mesh, from the cycles that the simulator counts for each rule."""

from typing import Any

from colony.algorithms.papers.pipelined.choice import Choice


def cycles_per_step(size: int, choice: Choice) -> int:
    """Those of the slowest rule in use, and one in which the ants move down."""
    doubling, draws = (size - 1).bit_length(), choice.sample_size
    comparing = draws * (draws > 1)
    explore = 8 if choice.threshold else doubling + 2
    sample = (6 + 2 * draws if choice.sample_by_threshold else 4 * draws) + comparing
    exploit = sample if draws else 2 * doubling + 3
    return 1 + max(explore * (choice.q0 < 1), exploit * (choice.q0 > 0))


def mesh_model(size: int, pipeline_steps: int, choice: Choice) -> dict[str, Any]:
    return {
        "note": "bus cycles of the reconfigurable mesh, from the constants that its simulator counts",
        "pipeline_steps": pipeline_steps,
        "steps_per_decision": cycles_per_step(size, choice),
        "mesh_steps": pipeline_steps * cycles_per_step(size, choice),
    }
