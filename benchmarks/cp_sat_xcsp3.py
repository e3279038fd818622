"""FILE SECONDS SEED [OPTIMUM]: CP-SAT with one worker on an XCSP3 file, as CPMpy translates it.

It prints the solver's own seconds to a solution, or to the optimum if one is given, and else `missed`.
"""

import sys

import cpmpy
from cpmpy.tools.xcsp3 import read_xcsp3
from ortools.sat.python.cp_model import CpSolverSolutionCallback

path, seconds, seed, *optimum = sys.argv[1:]


class StopAtTarget(CpSolverSolutionCallback):
    reached: float | None = None

    def on_solution_callback(self) -> None:
        if self.reached is None and (not optimum or round(self.objective_value) == int(optimum[0])):
            self.reached = self.wall_time
            self.stop_search()


solver, stop = cpmpy.SolverLookup.get("ortools", read_xcsp3(path)), StopAtTarget()
solver.solve(time_limit=float(seconds), num_workers=1, random_seed=int(seed), solution_callback=stop)
print("missed" if stop.reached is None else stop.reached)
