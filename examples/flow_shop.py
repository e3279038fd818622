"""Flow-shop scheduling: order 20 jobs, which all pass through 5 machines, to finish soonest."""

import numpy as np

import colony


def makespan(order: np.ndarray, times: np.ndarray) -> int:
    finish = np.zeros(times.shape[1], np.int64)  # When each machine is next free.
    for job in order:
        ready = 0
        for machine in range(len(finish)):
            ready = max(ready, finish[machine]) + times[job, machine]
            finish[machine] = ready
    return finish[-1]


times = np.random.default_rng(1).integers(1, 100, size=(20, 5))
problem = colony.PermutationProblem(len(times), makespan, times, name="flow shop")

if __name__ == "__main__":
    result = colony.solve(problem, ants=200, seed=1)
    print(result.cost, result.solution)
