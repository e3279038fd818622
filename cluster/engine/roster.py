"""The workers of one search: gets them ready, finds those that failed, and replaces them."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from time import monotonic
from typing import Any

import ray

from cluster.engine.crew import Crew
from cluster.engine.failure import Failure
from cluster.engine.parcel import Parcel
from colony.queen import Lateness

STRIKES = 3
"""This many failures in a row end the run."""
PROVEN_SECONDS = 60.0
"""An exception after this long at work does not count as one in a row."""
_MOST_DOUBLINGS = 6


@dataclass
class _Post:
    """One worker's place in the search."""

    strikes: int = 0
    question: Any = None
    """The call that is awaited: `prepare`, or `failure` once the worker is late."""
    ready_at: float | None = None
    joined: bool = False
    ants: int = 0


def answer(call: Any) -> Any:
    """What a finished call returned, or a Failure if its actor is gone."""
    try:
        return ray.get(call)
    except ray.exceptions.OutOfMemoryError:
        return Failure("its node ran out of memory")
    except ray.exceptions.RayError as error:
        if getattr(error, "actor_init_failed", False) or isinstance(error, ray.exceptions.RayTaskError):
            return Failure(str(error).strip().splitlines()[-1], raised=True)
        return Failure("its process or its node died")


class Roster:
    def __init__(self, crew: Crew, parcel: Parcel, patience: float, note: Callable[[str, str], None]) -> None:
        self._crew, self._parcel, self._note = crew, parcel, note
        self._patience, self._hangs = patience * max(1.0, crew.placement.crowding), 0
        self._posts: dict[int, _Post] = {}
        self._vacancies: list[int] = []
        """The strikes that replacements inherit."""
        self._quickest_start: float | None = None
        self._reign = 0

    def __len__(self) -> int:
        return len(self._posts)

    @property
    def starting(self) -> int:
        return sum(post.ready_at is None for post in self._posts.values())

    @property
    def patience(self) -> float:
        """Longer where warming up shows that ants are slow, and after each hang, which may be a slow ant."""
        return max(self._patience, 3 * (self._quickest_start or 0)) * 2 ** min(self._hangs, _MOST_DOUBLINGS)

    def begin(self, reign: int) -> None:
        """Give every worker a fresh search, since a new queen knows nothing of what they hold."""
        self._reign = reign
        for number, post in self._posts.items():
            self._prepare(number, post.strikes)

    def resize(self, size: int) -> None:
        if len(self) < size:
            warm = [number for number in self._crew.workers if number not in self._posts]
            while len(self) < size:
                strikes = self._vacancies.pop() if self._vacancies else 0
                self._prepare(warm.pop(0) if warm else self._crew.hire(), strikes)
        while len(self) > size:
            self._remove(max(self._posts, key=lambda number: (self._posts[number].ready_at is None, number)))

    def questions(self) -> dict[Any, int]:
        return {post.question: number for number, post in self._posts.items() if post.question is not None}

    def hear_answers(self) -> None:
        if questions := self.questions():
            for call in ray.wait(list(questions), num_returns=len(questions), timeout=0)[0]:
                post, reply = self._posts[questions[call]], answer(call)
                post.question = None
                if isinstance(reply, Failure):
                    self._lose(questions[call], "worker_failed" if reply.raised else "worker_died", reply)
                elif post.ready_at is None:
                    post.ready_at = monotonic()
                    self._quickest_start = min(reply, self._quickest_start or reply)

    def present_to_queen(self) -> None:
        ready = [number for number, post in self._posts.items() if post.ready_at and not post.joined]
        for number in ready:
            self._posts[number].joined = True
        if ready:
            self._crew.queen.join.remote({number: self._crew.workers[number] for number in ready})

    def chase(self, late: Mapping[int, Lateness]) -> None:
        """Ask after the workers whose reports are late. A dead one's answer is an error."""
        patience, hung = self.patience, False
        for number in late.keys() & self._posts.keys():
            post = self._posts[number]
            post.ants = late[number].ants
            if late[number].seconds > patience:
                self._lose(number, "worker_hung", Failure(f"it did not answer for {patience:.0f} s"))
                hung = True
            elif post.question is None:
                post.question = self._crew.workers[number].failure.remote()
        self._hangs += hung

    def _prepare(self, number: int, strikes: int) -> None:
        call = self._crew.workers[number].prepare.remote(self._reign, self._parcel)
        self._posts[number] = _Post(strikes, call)

    def _lose(self, number: int, kind: str, failure: Failure) -> None:
        post = self._remove(number)
        proven = post.ants and (not failure.raised or monotonic() - (post.ready_at or 0) > PROVEN_SECONDS)
        strikes = 0 if proven else post.strikes + 1
        if failure.bad_input or strikes >= STRIKES:
            raise failure.final("a worker")
        self._vacancies.append(strikes)
        self._note(kind, f"Worker {number} was lost, and its work goes to others: {failure.cause}.")

    def _remove(self, number: int) -> _Post:
        post = self._posts.pop(number)
        if post.joined:
            self._crew.queen.leave.remote(number)
        self._crew.dismiss(number)
        return post
