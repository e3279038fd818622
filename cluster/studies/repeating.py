"""A cell of a repeated study. Whatever its file does not give comes from the stored cell."""

from cluster.studies.records import Cell
from colony.job.plan import Setup
from colony.job.settings import Settings
from problems.problem import Problem


def difference(stored: Cell, cell: Cell, problem: Problem) -> str | None:
    """What was given for `cell` that `stored` does not have."""
    given = ["algorithm", "mode", "engine", *cell.parameters] if cell.given is None else cell.given
    if cell.fingerprint != stored.fingerprint:
        return "instance"
    if "engine" in given and cell.workers == stored.workers and cell.engine != stored.engine:
        return "engine (see one_worker)"
    if cell.workers_per_relay not in (None, stored.workers_per_relay):
        return "workers_per_relay"
    if cell.limits != stored.limits:
        return "budget or target"
    settings = Settings(
        algorithm=(cell.own or cell.algorithm) if "algorithm" in given else None,
        mode=cell.mode if "mode" in given else None,
        isolated=cell.isolated if "isolated" in given else None,
        parameters={key: value for key, value in cell.parameters.items() if key in given},
    )
    return _setup(stored).difference(problem, settings)


def continued(stored: Cell, cell: Cell, problem: Problem) -> Cell:
    update = {key: value for key, value in _setup(stored).continued(problem) if key != "seed"}
    update["workers_per_relay"] = stored.workers_per_relay
    return cell.model_copy(
        update=update | ({"engine": stored.engine} if cell.workers == stored.workers else {})
    )


def _setup(cell: Cell) -> Setup:
    return Setup(
        algorithm=cell.algorithm,
        parameters=cell.parameters,
        mode=cell.mode,
        seed=0,
        isolated=cell.isolated,
        own=cell.own,
    )
