"""Bus cycles that the simulated mesh takes, against n and z, beside the bound of the paper's Theorem 3."""

import argparse
import math

from matplotlib import rc_context
from matplotlib.figure import Figure

from benchmarks.common import print_table
from benchmarks.pipelined import random_qap
from colony.algorithms.papers.pipelined.mesh.simulator import MeshSimulator
from colony.job.plan import Limits, Plan, Setup
from colony.job.settings import Settings

RULES = {
    "g-ant": ("g-ant", 0),
    "p-ant": ("p-ant", 0),
    "s-m-p-ant": ("s-m-p-ant", 0.9),
    "s-m-p-ant, q0 = 0": ("s-m-p-ant", 0),
}
SIZES, ANTS_FOR_SIZES = (8, 16, 32, 64, 128), 20
BUDGETS, SIZE_FOR_BUDGETS = (10, 30, 100, 300, 1000), 16


def log_star(value: float) -> int:
    return 0 if value <= 1 else 1 + log_star(math.log2(value))


def counted(algorithm: str, q0: float, size: int, ants: int) -> int:
    problem = random_qap(size)
    search = Plan(
        problem, Setup.of(problem, Settings(algorithm=algorithm, seed=1, parameters={"q0": q0})), Limits()
    ).new_search()
    search.start(None)
    simulator = MeshSimulator(search)
    list(simulator.run(ants))
    return simulator.cycles


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("plot", help="the file to draw in, such as docs/mesh.svg")
    figure, path = Figure(figsize=(9, 3.6), layout="constrained"), parser.parse_args().plot
    sweeps = {
        f"n, with z = {ANTS_FOR_SIZES} ants": {size: (size, ANTS_FOR_SIZES) for size in SIZES},
        f"z, with n = {SIZE_FOR_BUDGETS} items": {ants: (SIZE_FOR_BUDGETS, ants) for ants in BUDGETS},
    }
    for axes, (label, cases) in zip(figure.subplots(1, 2), sweeps.items(), strict=True):
        lines = {name: [counted(*rule, *case) for case in cases.values()] for name, rule in RULES.items()}
        lines["(z + n) log* n"] = [(size + ants) * log_star(size) for size, ants in cases.values()]
        print_table([label, *map(str, cases)], ([name, *cycles] for name, cycles in lines.items()))
        for name, cycles in lines.items():
            axes.loglog(list(cases), cycles, "o-" if name in RULES else "k--", label=name, markersize=4)
        axes.set(xlabel=label, ylabel="Bus cycles")
        axes.set_xticks(list(cases), list(map(str, cases)))
        axes.minorticks_off()
    axes.legend()
    with rc_context({"svg.fonttype": "none"}):
        figure.savefig(path, metadata={"Date": None, "Creator": None})


if __name__ == "__main__":
    main()
