"""All-interval series: order the notes 0..11 so that no two steps between neighbours are equally wide."""

import numpy as np

import colony


def repeats(path: np.ndarray, position: int, note: int) -> int:
    """1 if the step to `note` is as wide as an earlier one."""
    for earlier in range(1, position):
        if abs(path[earlier] - path[earlier - 1]) == abs(note - path[position - 1]):
            return 1
    return 0


problem = colony.SequenceProblem(12, repeats, distinct=True, satisfaction=True, name="all-interval series")

if __name__ == "__main__":
    result = colony.solve(problem, time="60s", seed=1)
    print(result.status, result.solution)
