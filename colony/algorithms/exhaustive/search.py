"""The exhaustive search as an algorithm. An ant is one unit."""

import re
from collections.abc import Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, Literal

from pydantic import Field, field_validator

from colony.algorithms.exhaustive.record import Record
from colony.algorithms.exhaustive.unit_sharing import UNITS, Unit, UnitWorker
from colony.framework.configurable import Hunt
from colony.framework.search import Search
from colony.framework.tally import Tally
from colony.models import Model
from colony.sharing.dealing import JobQueue
from colony.sharing.sides import Context
from problems.costas.backtrack import MAX_ORDER
from problems.costas.instance import Costas, is_symmetric
from problems.costas.units import Rows, Units, UnitSearch
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem


class ExhaustiveParameters(Model):
    local_search: Literal["none"] = Field("none", description="There is none.")
    starts: Literal["all", "symmetric"] = Field("all", description="The arrays to enumerate.")
    shard: str = Field("1/1", description="I/N: search only part I of N.")
    first: bool = Field(False, description="Stop at the first array.")
    rich_first: bool = Field(False, description="Begin with the quarter that is richest in arrays.")
    scheme: Literal[1] = Field(1, description="The version of the units' numbering.")

    @field_validator("shard", mode="before")
    @classmethod
    def _part_of_whole(cls, shard: object) -> str:
        found = re.fullmatch(r"\s*([0-9]{1,9})\s*/\s*([0-9]{1,9})\s*", str(shard))
        if not found or not 1 <= int(found[1]) <= int(found[2]):
            raise ValueError("expected I/N with I from 1 to N, such as 2/8")
        return f"{int(found[1])}/{int(found[2])}"


class Exhaustive(Search, Hunt):
    """What `colony hunt --exhaustive` runs: every array of an order, with no work done twice."""

    Parameters = ExhaustiveParameters
    sharing = UNITS
    adjustable = ("shard", "first", "rich_first")
    record: Record
    """Only the copy that was started or resumed has one."""
    left: int
    """The shard's unfinished units."""

    def __init__(self, problem: Costas, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.units = Units(problem.size, parameters.starts == "symmetric")
        part, parts = map(int, parameters.shard.split("/"))
        self._shard = [
            tier[len(tier) * (part - 1) // parts : len(tier) * part // parts] for tier in self.units.tiers
        ]
        self.kernel, self.queue = UnitSearch(self.units), JobQueue()

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Any:
        if problem.size > MAX_ORDER:
            raise InputError(f"an exhaustive hunt takes orders up to {MAX_ORDER}, not {problem.size}")
        return super().resolve_parameters(problem, given, name)

    @classmethod
    def joined_parameters(cls, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return runs[0] | {"shard": "1/1", "first": False}

    def warm_up(self) -> None:
        self.kernel.warm_up()

    def start(self, initial: Array | None) -> None:
        self._take_up(Record(self.units))

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        record = Record(self.units)
        record.join(stored)
        self._take_up(record)
        return True

    def join(self, stored: Arrays) -> None:
        self.record.join(stored)
        self._take_up(self.record)

    def snapshot(self) -> Arrays:
        return self.record.arrays()

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """Alone, it does its own units."""
        if self._worker.idle:
            self.queue.waiting += self.next_unit()
        yield from self._worker.advance(key, quota, tally)
        for unit in self._worker.take_changes().jobs:
            self.take(unit)

    def next_unit(self) -> Iterator[Unit]:
        """One, or none if all have been dealt."""
        return map(Unit, islice(self._undealt, 1))

    def take(self, unit: Any) -> None:
        if not all(map(self.is_sought, unit.outcome.arrays)):
            cause = "came with an array that fails its recount, so a machine is faulty"
            raise ValueError(f"unit {unit.number} {cause}")
        self.record.add_unit(unit.number, unit.outcome)
        self.left -= 1

    def remember(self, solution: Array, cost: Cost) -> None:
        if self.is_sought(rows := tuple(solution.tolist())):
            self.record.add_array(rows)

    def is_sought(self, rows: Rows) -> bool:
        """The recount of an array."""
        if sorted(rows) != list(range(self.problem.size)) or self.problem.cost(rows):
            return False
        return is_symmetric(rows) or not self.units.only_symmetric

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        if self.left:
            return None
        return "shard" if any(self.record.missing(self.units.tiers)) else "complete"

    def details(self) -> dict[str, Any]:
        record, missing = self.record, self.record.missing(self.units.tiers)
        left, shard_left = record.time_for(missing), record.time_for(record.missing(self._shard))
        finished, shard_units = self.units.count - sum(missing), sum(map(len, self._shard))
        return {
            "starts": self.parameters.starts,
            "classes": len(record.classes),
            "arrays": sum(record.classes.values()),
            "coverage": finished / self.units.count,
            "units": self.units.count,
            "finished_units": finished,
            "core_seconds": record.spent(),
            "core_seconds_left": left and left.seconds,
            "core_seconds_left_interval": left and [left.low, left.high],
            "shard": self.parameters.shard,
            "shard_coverage": 1 - self.left / shard_units if self.left else 1.0,
            "shard_core_seconds_left": shard_left and shard_left.seconds,
            "solutions": [list(rows) for rows in sorted(record.classes)],
        }

    def _take_up(self, record: Record) -> None:
        self.record, self.left = record, sum(record.missing(self._shard))
        self._undealt = record.unfinished(self._shard, self.parameters.rich_first)
        self.queue, self._worker = JobQueue(), UnitWorker(self, Context())
