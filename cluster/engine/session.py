"""One search on Ray, as its driver sees it: polls the queen, and rebuilds her if she is lost."""

import pickle
import time
from dataclasses import dataclass, replace
from time import monotonic
from typing import Any

import ray

from cluster.engine.actors import News, pack
from cluster.engine.crew import Crew
from cluster.engine.failure import Failure
from cluster.engine.parcel import Parcel
from cluster.engine.roster import PROVEN_SECONDS, STRIKES, Roster, answer
from colony.engine import COMPILING
from colony.ledger import Checkpoint, add_to
from colony.observer import Observer
from colony.plan import Plan
from colony.queen import Bulletin, Pacing
from colony.result import Fault, Progress

_POLL_SECONDS = 0.2
"""A poll takes 4 ms of the driver and the queen, who may share their cores with workers."""
_LATE_SECONDS = 0.5
"""The driver asks after a worker only when its report is this late, so watching costs nothing."""
_QUEEN_PATIENCE = 3
"""Times a worker's."""
_QUEUED_SECONDS = 5.0


@dataclass(frozen=True)
class Terms:
    """How one search uses the crew."""

    pacing: Pacing
    patience: float
    most_workers: int
    """As many as fit in memory."""
    exactly: int | None = None
    """This many workers, all ready before the clock starts."""


class RaySession:
    def __init__(
        self, crew: Crew, plan: Plan, checkpoint: Checkpoint, observer: Observer, terms: Terms
    ) -> None:
        self._crew, self._observer, self._terms = crew, observer, terms
        self._checkpoint, self._progress = checkpoint, checkpoint.progress
        self._parcel = Parcel.of(plan)
        self._roster = Roster(crew, self._parcel, terms.patience, self._note)
        self._faults: list[Fault] = []
        self._fault_counts: dict[str, int] = {}
        """Of the faults that the driver saw, which the queen's own counts lack."""
        self._told: set[str] = set()
        self._began, self._started, self._strikes, self._size = monotonic(), False, 0, 0
        self._crown()
        self._resize()

    def poll(self, full: bool) -> Bulletin:
        self._crew.census.require_head()
        self._pause()
        self._roster.hear_answers()
        self._resize()
        if not self._started:
            self._explain_the_wait()
        if self._reigning and (self._started or not (self._terms.exactly and self._roster.starting)):
            self._roster.present_to_queen()
        news = self._hear_queen(full)
        bulletin = Bulletin(self._progress, None, [], False, None)
        if news is not None:
            bulletin = news.bulletin
            self._progress, self._checkpoint = bulletin.progress, self._checkpoint.with_best(bulletin.best)
            self._started |= bulletin.started
            self._roster.chase(news.late)
        faults, self._faults = bulletin.faults + self._faults, []
        return replace(bulletin, progress=self._with_faults(bulletin.progress), faults=faults)

    def checkpoint(self) -> Checkpoint:
        """The last one, if the queen is lost."""
        if self._reigning and monotonic() - self._asked_at < self._terms.patience:
            call = self._crew.queen.checkpoint.remote()
            if ray.wait([call], timeout=self._terms.patience)[0] and isinstance(
                packed := answer(call), bytes
            ):
                self._checkpoint = pickle.loads(packed).with_best(self._checkpoint.best)
        progress = self._with_faults(self._checkpoint.progress).model_copy(update={"workers": self._size})
        return replace(self._checkpoint, progress=progress)

    def close(self) -> None:
        self._crew.queen.retire.remote()

    def _crown(self) -> None:
        reign, self._reigning = next(self._crew.reigns), False
        self._lost_at: float | None = None
        self._crowned_at = self._asked_at = monotonic()
        self._ants_at_crowning = self._checkpoint.progress.ants
        self._question: Any = self._crew.queen.prepare.remote(
            reign, self._parcel, pack(self._checkpoint), self._terms.pacing
        )
        self._roster.begin(reign)

    def _pause(self) -> None:
        # Short at first, so that a short search is not held up.
        seconds = min(_POLL_SECONDS, 0.01 + (monotonic() - self._began) / 3)
        if questions := list(self._roster.questions()):
            ray.wait(questions, timeout=seconds)
        elif self._question is None:
            time.sleep(seconds)

    def _resize(self) -> None:
        terms, roster = self._terms, self._roster
        self._size = terms.exactly or min(terms.most_workers, self._crew.size_wanted(roster.starting))
        roster.resize(self._size)

    def _hear_queen(self, full: bool) -> News | None:
        if self._lost_at is not None:
            if self._crew.census.answered < self._lost_at:
                return None  # She may have gone with the head, and then asking for another would block.
            self._crew.replace_queen()
            self._crown()
        if self._question is None:
            self._question, self._asked_at = self._crew.queen.news.remote(full, _LATE_SECONDS), monotonic()
        if not ray.wait([self._question], timeout=_POLL_SECONDS / 4)[0]:
            patience = _QUEEN_PATIENCE * self._roster.patience * 2**self._strikes
            if self._reigning and monotonic() - self._asked_at > patience:
                self._lose_queen(Failure(f"she did not answer for {patience:.0f} s"))
            return None
        reply, self._question = answer(self._question), None
        self._asked_at = monotonic()
        if isinstance(reply, Failure):
            self._lose_queen(reply)
            return None
        self._reigning = True
        return reply

    def _lose_queen(self, failure: Failure) -> None:
        worked = self._progress.ants > self._ants_at_crowning
        proven = worked and (not failure.raised or monotonic() - self._crowned_at > PROVEN_SECONDS)
        self._strikes = 0 if proven else self._strikes + 1
        self._reigning, self._lost_at = False, monotonic()
        if failure.bad_input or self._strikes >= STRIKES:
            raise failure.final("the queen")
        self._note("queen_lost", f"The queen was lost, and is rebuilt from the checkpoint: {failure.cause}.")
        # The ants since the checkpoint are built again, but the time that they took is spent.
        saved = self._checkpoint.progress
        spent = {
            name: max(getattr(saved, name), getattr(self._progress, name))
            for name in ("search_seconds", "cpu_seconds")
        }
        self._progress = saved.model_copy(update=spent)
        self._checkpoint = replace(self._checkpoint, progress=self._progress)

    def _explain_the_wait(self) -> None:
        waited, crew = monotonic() - self._began, self._crew
        if COMPILING not in self._told and waited > 1 and self._parcel.was_compiled():
            self._tell(COMPILING)
        full = crew.placement.reserve_cores and not crew.census.room.free_cores
        if full and waited > _QUEUED_SECONDS and not self._told:
            self._tell("Waiting for workers to start, or for one of the cluster's cores to come free.")

    def _tell(self, message: str) -> None:
        self._told.add(message)
        self._observer.notice(message)

    def _note(self, kind: str, message: str) -> None:
        add_to(self._fault_counts, {kind: 1})
        self._faults.append(Fault(search_seconds=self._progress.search_seconds, kind=kind, message=message))

    def _with_faults(self, progress: Progress) -> Progress:
        counts = dict(progress.fault_counts)
        add_to(counts, self._fault_counts)
        return progress.model_copy(update={"fault_counts": counts})
