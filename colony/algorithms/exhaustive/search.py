"""The exhaustive search as an algorithm. An ant is one unit."""

import math
import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from typing import Any, Literal, NoReturn

import numpy as np
from pydantic import Field, field_validator

from colony.algorithms.exhaustive.leases import Leases
from colony.algorithms.exhaustive.record import Record
from colony.framework.search import Ants, Search
from colony.framework.tally import Tally
from colony.models import Model
from problems.costas.backtrack import MAX_ORDER
from problems.costas.instance import Costas, is_symmetric
from problems.costas.units import Outcome, Rows, Units, UnitSearch
from problems.errors import InputError
from problems.problem import Array, Arrays, Cost, Problem

_LEASE_SECONDS = 0.1
"""A worker holds about this much work, and at least one unit."""
_MOST_IN_HAND = 16
_RELAY_RESERVE = 3
"""A relay hears from the queen less often than its workers do from it."""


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


class Exhaustive(Search):
    """What `colony hunt --exhaustive` runs: every array of an order, with no work done twice.

    A worker or a relay reports a finished unit again and again, until its parent no longer lists it.
    """

    Parameters = ExhaustiveParameters
    generation_size = 1
    adjustable = ("shard", "first", "rich_first")
    exhaustive = True

    def __init__(self, problem: Costas, parameters: Any, seed: int) -> None:
        super().__init__(problem, parameters, seed)
        self.units = Units(problem.size, parameters.starts == "symmetric")
        part, parts = map(int, parameters.shard.split("/"))
        self._shard = [
            tier[len(tier) * (part - 1) // parts : len(tier) * part // parts] for tier in self.units.tiers
        ]
        self._search, self._leases = UnitSearch(self.units), Leases()
        self.record: Record | None = None
        """Only the queen has one."""
        self._left = 0
        self._finished: dict[int, Outcome] = {}
        self._under_way: tuple[int, Generator[Rows | None, None, Outcome]] | None = None
        self._unit_seconds = math.inf

    @classmethod
    def resolve_parameters(cls, problem: Problem, given: Mapping[str, Any], name: str) -> Model:
        if problem.size > MAX_ORDER:
            raise InputError(f"an exhaustive hunt takes orders up to {MAX_ORDER}, not {problem.size}")
        return super().resolve_parameters(problem, given, name)

    @classmethod
    def stops_at_solution(cls, parameters: Mapping[str, Any]) -> bool:
        return parameters["first"]

    @classmethod
    def joined_parameters(cls, runs: Sequence[dict[str, Any]]) -> dict[str, Any]:
        return runs[0] | {"shard": "1/1", "first": False}

    def warm_up(self) -> None:
        self._search.warm_up()

    def start(self, initial: Array | None) -> None:
        self._take_up(Record(self.units))

    def resume(self, stored: Arrays, revision: int, best: Array | None) -> bool:
        record = Record(self.units)
        record.join(stored)
        self._take_up(record)
        return True

    def join(self, stored: Arrays) -> None:
        assert self.record is not None
        self.record.join(stored)
        self._take_up(self.record)

    def snapshot(self) -> Arrays:
        assert self.record is not None
        return self.record.arrays()

    def has_work(self, member: int, workers: int) -> bool:
        each = min(_MOST_IN_HAND, 1 + int(_LEASE_SECONDS / self._unit_seconds))
        wanted = each if workers == 1 else each * workers * _RELAY_RESERVE
        if self.record is not None:  # So that the last units are spread over everyone.
            wanted = min(wanted, -(-self._left * workers // self.workers))
        return self._leases.top_up(member, wanted)

    def release(self, member: int) -> None:
        self._leases.release(member)

    def share(self, worker: int, since: int | None) -> Arrays:
        return {"units": np.array(self._leases.held_by(worker), np.int64)}

    def absorb(self, shared: Arrays) -> None:
        units = shared["units"].tolist()
        self._finished = {unit: self._finished[unit] for unit in units if unit in self._finished}
        self._leases.replace([unit for unit in units if unit not in self._finished])

    def advance(self, key: int, quota: int, tally: Tally) -> Iterator[None]:
        """One step of the unit in hand."""
        if not self._leases.top_up(self.worker, 1):
            return
        unit = self._leases.held_by(self.worker)[0]
        if self._under_way is None or self._under_way[0] != unit:
            self._under_way = unit, self._search.search(unit)
        try:
            if found := next(self._under_way[1]):
                tally.offer(0, np.array(found, np.int32))
        except StopIteration as end:
            self._under_way = None
            self._finish(self.worker, unit, end.value)
            tally.ants += 1
            tally.counters["nodes"] += end.value.nodes
        tally.lap("construction")
        yield

    def take_changes(self) -> Arrays:
        finished = self._finished.items()
        found = [(unit, *rows) for unit, outcome in finished for rows in outcome.arrays]
        return {
            "units": np.array([(unit, each.nodes) for unit, each in finished], np.int64).reshape(-1, 2),
            "seconds": np.array([outcome.seconds for _, outcome in finished]),
            "found": np.array(found, np.int64).reshape(-1, 1 + self.problem.size),
        }

    def merge(self, worker: int, changes: Arrays) -> None:
        found = changes["found"].tolist()
        for (unit, nodes), seconds in zip(
            changes["units"].tolist(), changes["seconds"].tolist(), strict=True
        ):
            arrays = [tuple(rows) for where, *rows in found if where == unit]
            self._finish(worker, unit, Outcome(nodes, seconds, arrays))

    def remember(self, solution: Array, cost: Cost) -> None:
        if self.record is not None and self.is_sought(rows := tuple(solution.tolist())):
            self.record.add_array(rows)

    def is_sought(self, rows: Rows) -> bool:
        """The recount of an array."""
        if sorted(rows) != list(range(self.problem.size)) or self.problem.cost(rows):
            return False
        return is_symmetric(rows) or not self.units.only_symmetric

    def stop_rule(self, counters: Mapping[str, int]) -> str | None:
        if self.record is None:  # A worker's batch ends when it has no unit left.
            return None if self._leases.top_up(self.worker, 1) else "shard"
        if self._left:
            return None
        return "shard" if any(self.record.missing(self.units.tiers)) else "complete"

    def details(self) -> dict[str, Any]:
        assert self.record is not None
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
            "shard_coverage": 1 - self._left / shard_units if self._left else 1.0,
            "shard_core_seconds_left": shard_left and shard_left.seconds,
            "solutions": [list(rows) for rows in sorted(record.classes)],
        }

    def build(self, key: int, first: int, count: int, tally: Tally) -> NoReturn:
        raise NotImplementedError("an exhaustive search has no generations")

    def update(self, built: Ants) -> NoReturn:
        raise NotImplementedError("an exhaustive search has no generations")

    def _take_up(self, record: Record) -> None:
        self.record, self._left = record, sum(record.missing(self._shard))
        self._leases = Leases(record.unfinished(self._shard, self.parameters.rich_first))

    def _finish(self, member: int, unit: int, outcome: Outcome) -> None:
        if self.record is not None and not all(map(self.is_sought, outcome.arrays)):
            raise ValueError(f"unit {unit} came with an array that fails its recount, so a machine is faulty")
        if not self._leases.settle(member, unit):
            return
        known = self._unit_seconds < math.inf
        self._unit_seconds = 0.9 * self._unit_seconds + 0.1 * outcome.seconds if known else outcome.seconds
        self._unit_seconds = max(self._unit_seconds, 1e-6)
        if self.record is None:
            self._finished[unit] = outcome
        else:
            self.record.add_unit(unit, outcome)
            self._left -= 1
