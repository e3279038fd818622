"""Instance files for generated problems."""

from pathlib import Path

from problems.csp.binary import BinaryCsp
from problems.csp.model_rb import model_rb_lines
from problems.csp.network import check_shape
from problems.csp.queens import Queens
from problems.csp.xcsp3.writer import xcsp3_lines
from problems.errors import InputError
from problems.problem import Problem
from problems.reading.decoding import MAX_BYTES


def format_instance(problem: Problem, path: str | None = None) -> str:
    """The instance in the format that the extension of `path` names; XCSP3 if there is none."""
    suffix = Path(path or "").suffix.lower()
    if not isinstance(problem, BinaryCsp | Queens):
        raise InputError(f"{problem.name} cannot be written as a file; queens: and random-csp: can")
    if suffix not in ("", ".xml", ".csp"):
        raise InputError(f"cannot write {path}: use the extension .xml for XCSP3 or .csp for Model RB")
    if isinstance(problem, Queens):
        # Read back, it has a table for the rows and two for each distance between columns.
        try:
            check_shape(problem.size, problem.size, 2 * problem.size - 1)
        except InputError as error:
            raise InputError(f"a file of {problem.name} could not be read back: {error}") from None
    lines, length = [], 0
    for line in model_rb_lines(problem) if suffix == ".csp" else xcsp3_lines(problem):
        lines.append(line + "\n")
        if (length := length + len(lines[-1])) > MAX_BYTES:
            raise InputError(f"a file of {problem.name} would pass the limit of {MAX_BYTES // 2**20} MiB")
    return "".join(lines)
