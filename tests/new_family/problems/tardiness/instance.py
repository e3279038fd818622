"""A file has a line for each job: its name, its duration and when it is due."""

import numpy as np

from problems.drawing import Bars, Drawing, Panel
from problems.permutation import Permutations, as_permutation
from problems.reading.match import Match


class Tardiness(Permutations):
    kind = "tardiness"

    def __init__(self, name, jobs, durations, due):
        self.name, self.size, self.jobs, self.durations, self.due = name, len(jobs), jobs, durations, due

    def delays(self, orders):
        return np.maximum(0, self.durations[orders].cumsum(axis=-1) - self.due[orders])

    def cost(self, solution):
        return int(self.delays(as_permutation(solution, self.size)).sum())

    def by_name(self, solution):
        return self.jobs[solution].tolist()

    def to_arrays(self):
        return {"jobs": self.jobs, "durations": self.durations, "due": self.due}


def recognise(text):
    return Match.CONTENT if text.content.startswith("JOBS\n") else Match.NONE


def read(text, options):
    jobs, durations, due = np.array([line.split(":") for _, line in text.lines()][1:]).T
    return Tardiness(
        text.stem, jobs, durations.astype(int) + (options.take("setup_time") or 0), due.astype(int)
    )


def restore(name, arrays):
    return Tardiness(name, **arrays)


def draw(problem, order):
    return Drawing(
        "The schedule", "How late each job is.", [Panel([Bars(problem.delays(order))], "Job", "Delay")]
    )


def draw_in_text(order):
    yield " -> ".join(map(str, order))
