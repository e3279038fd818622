"""A small generated QAP that the tests of queens, stores and engines share."""

import numpy as np

import colony
from colony.store.directory import RunDirectory
from problems.qap.instance import Qap

SETTINGS = {"algorithm": "cas", "local_search": "none", "seed": 1}
OPTIONS = ["--algorithm", "cas", "--local-search", "none", "--seed", 1]


def qap(size=30, seed=0):
    return Qap(*np.random.default_rng(seed).integers(0, 100, (2, size, size)))


def qap_file(folder, size=30, seed=0):
    problem, path = qap(size, seed), folder / f"random{size}-{seed}.dat"
    rows = [" ".join(map(str, row)) for row in (*problem.a, *problem.b)]
    path.write_text("\n".join([str(size), *rows]))
    return path


def solve(**settings):
    return colony.solve(qap(), **SETTINGS | settings)


def outcome(result):
    return result.cost, result.solution, result.ants


def progress_of(run_dir):
    return RunDirectory(run_dir).progress() or colony.Progress()


class Notices(colony.Observer):
    def __init__(self):
        self.heard = []

    def notice(self, message):
        self.heard.append(message)
