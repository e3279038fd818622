"""Each format at its stated limit and at a tenth of it: read and searched under caps on memory and time."""

import argparse
import multiprocessing
import resource
import tempfile
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from time import process_time

import numpy as np

import colony
from benchmarks.common import print_table

_RANDOM = np.random.default_rng(0)


def _rows(table: np.ndarray, form: str) -> str:
    return "".join((form * len(part)) % tuple(part.ravel().tolist()) for part in np.array_split(table, 50))


def _square(size: int, delimiter: str, rows: int = 1) -> str:
    table = _RANDOM.integers(1, 1000, (size, size))
    table = np.triu(table, 1) + np.triu(table, 1).T
    return _rows(table, delimiter.join(["%d"] * size) + "\n") * rows


def _points(count: int) -> np.ndarray:
    return np.column_stack((np.arange(1, count + 1), _RANDOM.integers(0, 10**7, (count, 2))))


def _pairs(count: int, among: int) -> np.ndarray:
    first = _RANDOM.integers(0, among, count)
    return np.column_stack((first, (first + _RANDOM.integers(1, among, count)) % among))


def qaplib(share: float) -> str:
    size = round(2048 * share**0.5)
    return f"{size}\n{_square(size, ' ', 2)}"


def tsplib_points(share: float) -> str:
    count = round(10**6 * share)
    head = f"DIMENSION: {count}\nEDGE_WEIGHT_TYPE: EUC_2D\nNODE_COORD_SECTION\n"
    return head + _rows(_points(count), "%d %d %d\n")


def tsplib_matrix(share: float) -> str:
    size = round(5000 * share**0.5)
    return f"DIMENSION: {size}\nEDGE_WEIGHT_FORMAT: FULL_MATRIX\nEDGE_WEIGHT_SECTION\n{_square(size, ' ')}"


def csv_points(share: float) -> str:
    return "name,x,y\n" + _rows(_points(round(10**6 * share)), "stop %d,%d.5,%d.25\n")


def csv_matrix(share: float) -> str:
    return _square(round(5000 * share**0.5), ",")


def graph(share: float) -> str:
    vertices, edges = round(10**6 * share), round(5 * 10**6 * share)
    return f"p edge {vertices} {edges}\n" + _rows(_pairs(edges, vertices) + 1, "e %d %d\n")


def formula(share: float) -> str:
    variables, clauses = round(10**6 * share), round(5 * 10**6 * share)
    literals = _RANDOM.integers(1, variables + 1, (clauses, 3)) * _RANDOM.choice((-1, 1), (clauses, 3))
    return f"p cnf {variables} {clauses}\n" + _rows(literals, "%d %d %d 0\n")


def model_rb(share: float) -> str:
    """Its tables take the 256 MiB."""
    count = round(2**16 * share)
    table = np.column_stack((_pairs(count, 4096), _RANDOM.integers(0, 64, (count, 200))))
    return _rows(table, "%d %d:" + " (%d %d)" * 100 + "\n")


def xcsp3(share: float) -> str:
    """2,000,000 binary constraints in a group."""
    variables, count = round(10**6 * share), round(2 * 10**6 * share)
    return (
        f'<instance format="XCSP3" type="CSP"><variables><array id="x" size="[{variables}]"> 0..15 </array>'
        "</variables><constraints><group><intension> ne(%0,%1) </intension>\n"
        + _rows(_pairs(count, variables), "<args> x[%d] x[%d] </args>\n")
        + "</group></constraints></instance>\n"
    )


def xcsp3_apart(share: float) -> str:
    """The same, each in an element of its own."""
    text = xcsp3(share).replace("<group><intension> ne(%0,%1) </intension>", "").replace("</group>", "")
    return (
        text.replace("<args> ", "<intension>ne(").replace("] x[", "],x[").replace(" </args>", ")</intension>")
    )


def xcsp3_wide(share: float) -> str:
    """The same group, with a third variable."""
    return xcsp3(share).replace("ne(%0,%1)", "ne(add(%0,%1),%2)").replace(" </args>", " x[0] </args>")


FILES: dict[str, Callable[[float], str]] = {
    "qaplib.dat": qaplib,
    "points.tsp": tsplib_points,
    "matrix.tsp": tsplib_matrix,
    "points.csv": csv_points,
    "matrix.csv": csv_matrix,
    "graph.col": graph,
    "formula.cnf": formula,
    "model-rb.csp": model_rb,
    "xcsp3.xml": xcsp3,
    "xcsp3-apart.xml": xcsp3_apart,
    "xcsp3-wide.xml": xcsp3_wide,
}
GENERATORS = ["costas:128", "queens:100000", "random-csp:20000,8,0.001,0.2"]


def _peak_mib() -> float:
    """Of this process alone: `getrusage` would count its parent's peak too."""
    return int(Path("/proc/self/status").read_text().split("VmHWM:")[1].split()[0]) / 1024


def _capped(source: str, search: bool, gib: float, seconds: int) -> list[float]:
    resource.setrlimit(resource.RLIMIT_DATA, (int(gib * 2**30),) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (seconds, seconds))
    started = process_time()
    problem = colony.load(source, colors=16 if source.endswith(".col") else None)
    figures = [process_time() - started, _peak_mib()]
    if search:
        started, result = process_time(), colony.solve(problem, time=1, seed=1)
        figures += [process_time() - started, result.search_seconds, _peak_mib()]
    return figures


def measure(source: str, search: bool, gib: float, seconds: int) -> list[object]:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        outcome = fresh.submit(_capped, source, search, gib, seconds)
        return [f"failed: {outcome.exception()!r}"] if outcome.exception() else list(outcome.result())


def rows(options: argparse.Namespace) -> Iterator[list[object]]:
    run = partial(measure, gib=options.gib, seconds=options.seconds)
    for name in options.only:
        if name in GENERATORS:
            yield [name, "", "", "", *run(name, True)]
            continue
        with tempfile.TemporaryDirectory() as folder:
            (path := Path(folder, name)).write_text(FILES[name](0.1))
            tenth = run(str(path), False)
            path.write_text(FILES[name](1.0))
            yield [name, path.stat().st_size / 2**20, *tenth, *run(str(path), True)]


if __name__ == "__main__":
    arguments = argparse.ArgumentParser(description=__doc__)
    arguments.add_argument("--only", nargs="+", choices=[*FILES, *GENERATORS], default=[*FILES, *GENERATORS])
    arguments.add_argument("--gib", type=float, default=4, help="the cap on memory")
    arguments.add_argument("--seconds", type=int, default=240, help="the cap on processor time")
    header = [
        "Input",
        "File, MiB",
        "A tenth: read, s",
        "MiB",
        "Read, s",
        "MiB",
        "Solve, s",
        "Of it search",
        "MiB",
    ]
    print_table(header, rows(arguments.parse_args()))
