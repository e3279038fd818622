"""A solution that the user names: a file in the problem's own format, or a run directory's best."""

import os

import numpy as np

from colony.store.directory import RunDirectory
from colony.store.status import run_status
from problems.errors import InputError
from problems.problem import Problem, SolutionFile
from problems.reading.text import read_text


def read_solution(problem: Problem, path: str | os.PathLike[str]) -> SolutionFile:
    if not os.path.isdir(path):
        return problem.read_solution(read_text(path))
    ran, status = RunDirectory(path).job().problem, run_status(path)
    if (ran.kind, ran.size) != (problem.kind, problem.size):
        raise InputError(f"{os.fspath(path)} holds a run on {ran.name}, which does not fit {problem.name}")
    if status["solution"] is None or len(status["solution"]) != problem.size:
        raise InputError(f"{os.fspath(path)} holds no solution yet")
    problem.cost(status["solution"])
    return SolutionFile(np.array(status["solution"]), status["cost"])
