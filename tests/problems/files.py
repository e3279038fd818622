"""Reads problems and solutions from text, through real files."""

import pytest

from problems import InputError, load
from problems.loader import restore
from problems.reading.text import Text


def loaded(folder, content, name="problem", **options):
    path = folder / name
    path.write_text(content, encoding="utf-8")
    return load(path, **options)


def refused(folder, content, name="problem", **options):
    """The message, without the folder."""
    with pytest.raises(InputError) as caught:
        loaded(folder, content, name, **options)
    assert "\n" not in str(caught.value)
    return str(caught.value).removeprefix(f"{folder / name}, ")


def solution_in(problem, content):
    return problem.read_solution(Text("solution", content + "\n")).solution.tolist()


def assert_round_trips(problem, solution):
    """The stored problem is the same one, and reads back the solution that it writes."""
    stored = restore(problem.kind, problem.name, problem.to_arrays())
    assert stored.fingerprint() == problem.fingerprint()
    assert stored.facts() == problem.facts()
    written = stored.format_solution(solution)
    assert written == problem.format_solution(solution)
    found = problem.read_solution(Text("solution", written))
    assert found.solution.tolist() == list(solution)
    assert found.stated_cost in (None, problem.cost(solution))
