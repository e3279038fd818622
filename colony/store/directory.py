"""Reading and writing the files of a run directory."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, Literal, TypeVar

import numpy as np
from pydantic import ValidationError

from colony.exchange.ledger import Best, Checkpoint, same_cost
from colony.job.plan import Limits, Setup
from colony.models import Record, RecordedCost
from colony.result import Improvement, ProblemSummary, Progress, Result
from colony.store import files
from colony.store.lock import LOCK, is_held
from problems.errors import InputError
from problems.loader import restore
from problems.problem import Arrays, Problem

R = TypeVar("R", bound=Record)
State = Literal["running", "finished", "died"]

_CHECKPOINTS_KEPT = 3


class StoredJob(Record):
    command: Literal["solve", "hunt"]
    problem: ProblemSummary
    fingerprint: str
    setup: Setup
    limits: Limits
    checkpoint_every: float
    initial: list[int] | None = None
    workers_per_relay: int | None = None
    simulation: dict[str, Any] | None = None
    """The workers and the cluster of a simulated run."""
    colony_version: str


class StoredBest(Record):
    cost: RecordedCost
    solution: list[int]
    search_seconds: float
    ants: int


class _CheckpointHeader(Record):
    progress: Progress
    generation: int
    revision: int = 1


class RunDirectory:
    def __init__(self, path: str | os.PathLike[str]) -> None:
        self.path = Path(path)

    @property
    def used(self) -> bool:
        return os.path.exists(self.path / "job.json")

    def require_run(self) -> None:
        if not self.used and os.path.exists(self.path / "study.json"):
            advice = "`colony study DIR` sums it up, and repeating its command goes on with it"
            raise InputError(f"{self.path} holds a study, not a run; {advice}")
        if not self.used:
            cause = "it has no job.json" if os.path.isdir(self.path) else "no such directory"
            raise InputError(f"{self.path} is not a run directory: {cause}")

    def require_unused_or_run(self) -> None:
        """Refuse a folder of other files, one of which might be overwritten."""
        if self.used or not os.path.isdir(self.path):
            return
        # A start that died, or one under way, has its lock and perhaps its instance there.
        begun = ["instance.npz"] if os.path.exists(self.path / LOCK) else []
        if (found := files.other_file(self.path, LOCK, *begun)) and not self.used:
            raise InputError(
                f"{self.path} holds {found} but no job.json; choose a new or empty run directory"
            )

    def state(self) -> State:
        if is_held(self.path):
            return "running"
        return "finished" if (self.path / "result.json").exists() else "died"

    def job(self) -> StoredJob:
        self.require_run()
        return self._read(StoredJob, "job.json")

    def problem(self) -> Problem:
        header, arrays = files.read_arrays(self.path / "instance.npz")
        return restore(header["kind"], header["name"], arrays)

    def best(self) -> Best | None:
        stored = self._read_if_there(StoredBest, "best.json")
        if stored is None:
            return None
        return Best(stored.cost, np.array(stored.solution), stored.search_seconds, stored.ants)

    def progress(self) -> Progress | None:
        return self._read_if_there(Progress, "progress.json")

    def result(self) -> Result | None:
        return self._read_if_there(Result, "result.json")

    def events(self) -> list[dict[str, Any]]:
        return files.read_lines(self.path / "log.jsonl")

    def history(self) -> list[Improvement]:
        return improvements(self.events())

    def checkpoint(self, warn: Callable[[str], None], problem: Problem | None = None) -> Checkpoint:
        """The newest checkpoint that is whole, with the best solution on disk, which `problem` recounts."""
        checkpoint, paths = Checkpoint(), self._checkpoint_paths()
        for path in reversed(paths):
            try:
                checkpoint = self._read_checkpoint(path)
                break
            except files.DamagedFile as error:
                instead = (
                    "starting afresh from the best solution" if path == paths[0] else "using the one before"
                )
                warn(f"Warning: the checkpoint {error}; {instead}.")
        if problem is not None:
            checkpoint = _in_searched_terms(checkpoint, problem)
        try:
            best = self.best()
            if best is not None and problem is not None:
                self._recount(best, problem)
                best = best.inward(problem)
            return checkpoint.with_best(best)
        except files.DamagedFile as error:
            warn(f"Warning: {error}; using the checkpoint's best solution.")
            return checkpoint

    def write_problem(self, problem: Problem) -> None:
        header = {"kind": problem.kind, "name": problem.name}
        files.write_arrays(self.path / "instance.npz", header, problem.to_arrays())

    def write(self, name: str, record: Record) -> None:
        files.write_json(self.path / name, record.as_json())

    def append(self, event: dict[str, Any]) -> None:
        files.append_line(self.path / "log.jsonl", event)

    def write_checkpoint(self, checkpoint: Checkpoint) -> None:
        arrays = {f"state/{name}": array for name, array in (checkpoint.state or {}).items()}
        for first, share in checkpoint.chunks.items():
            arrays |= {f"share/{first}/{name}": array for name, array in share.items()}
        progress = checkpoint.progress
        if best := checkpoint.best:
            arrays["best"] = best.solution
            found = {"cost": best.cost, "best_seconds": best.seconds, "best_ants": best.ants}
            progress = progress.model_copy(update=found)
        header = _CheckpointHeader(
            progress=progress, generation=checkpoint.generation, revision=checkpoint.revision
        ).as_json()
        older = self._checkpoint_paths()
        path = self.path / "checkpoints" / f"{int(older[-1].stem) + 1 if older else 1:08}.npz"
        with files.writing(path):
            path.parent.mkdir(exist_ok=True)
            files.write_arrays(path, header, arrays)
            for old in older[: 1 - _CHECKPOINTS_KEPT]:
                old.unlink()

    def reopen(self) -> None:
        """Clear what the last process left: its result, and files that it died writing."""
        for folder in (self.path, self.path / "checkpoints"):
            for partial in folder.glob(f".*{files.PARTIAL}"):
                partial.unlink()
        (self.path / "result.json").unlink(missing_ok=True)

    def stored_files(self) -> list[Path]:
        """The files that a copy of this directory needs."""
        paths = (path for path in self.path.rglob("*") if path.is_file())
        return sorted(path for path in paths if path.name != LOCK and path.suffix != files.PARTIAL)

    def _recount(self, best: Best, problem: Problem) -> None:
        """JSON has no checksum."""
        try:
            cost = problem.cost(best.solution)
        except InputError as error:
            raise files.DamagedFile(self.path / "best.json", error) from None
        if not same_cost(cost, best.cost):
            raise files.DamagedFile(self.path / "best.json", f"its solution costs {cost}, not {best.cost}")

    def _checkpoint_paths(self) -> list[Path]:
        paths = (path for path in self.path.glob("checkpoints/*.npz") if path.stem.isdecimal())
        return sorted(paths, key=lambda path: int(path.stem))

    def _read_checkpoint(self, path: Path) -> Checkpoint:
        values, arrays = files.read_arrays(path)
        header = _validated(_CheckpointHeader, values, path)
        progress, best = header.progress, None
        if "best" in arrays:
            best = Best(progress.cost, arrays.pop("best"), progress.best_seconds, progress.best_ants)
        state: Arrays = {}
        chunks: dict[int, Arrays] = {}
        for key, array in arrays.items():
            group, _, name = key.partition("/")
            if group == "state":
                state[name] = array
            else:
                first, _, name = name.partition("/")
                chunks.setdefault(int(first), {})[name] = array
        return Checkpoint(progress, best, header.generation, state or None, chunks, header.revision)

    def _read(self, model: type[R], name: str) -> R:
        return read_record(model, self.path / name)

    def _read_if_there(self, model: type[R], name: str) -> R | None:
        return self._read(model, name) if (self.path / name).exists() else None


def _in_searched_terms(checkpoint: Checkpoint, problem: Problem) -> Checkpoint:
    """Up to 0.3.0, repeated points were searched one by one. Such a run goes on from its best tour."""
    best = checkpoint.best
    if best is None or len(best.solution) == problem.reduction().searched.size:
        return checkpoint
    return replace(checkpoint, best=best.inward(problem), state=None, chunks={})


def improvements(events: list[dict[str, Any]]) -> list[Improvement]:
    found: list[Improvement] = []
    for each in events:
        if each["event"] == "improvement" and each["cost"] is not None:
            # A run that died goes on from its checkpoint, so the log's clock can step back.
            seconds = max(each["search_seconds"], found[-1].search_seconds if found else 0.0)
            found.append(Improvement(seconds, each["cost"], each["ants"]))
    return found


def read_record(model: type[R], path: Path) -> R:
    return _validated(model, files.read_json(path), path)


def _validated(model: type[R], values: dict[str, Any], path: Path) -> R:
    try:
        return model.model_validate(values)
    except ValidationError as error:
        first = error.errors()[0]
        raise files.DamagedFile(path, f"{'.'.join(map(str, first['loc']))}: {first['msg']}") from None
