"""Where workers outnumber regions, several build the founders of a colony. One of them then breeds it."""

from collections.abc import Iterator

from colony.algorithms.defaults.tours.jobs import Job, Kind
from problems.problem import Array

_LEAST_TOURS, _MANY_WORKERS = 12, 128
"""A part has at least so many tours, and more with many workers, since each costs the queen an exchange."""


class SharedFounders:
    def __init__(self, numbers: Iterator[int]) -> None:
        self._numbers = numbers
        self._awaited: dict[int, tuple[Job, list[Array]]] = {}
        """By the number of a part: its colony's job, and the founders that are back."""

    def parts_of(self, job: Job, workers: int, regions: float) -> list[Job]:
        """The job itself, or those that come before it. The tour has so many `regions` of its size."""
        count = min(
            int(workers / regions), job.tours // max(_LEAST_TOURS, _LEAST_TOURS * workers // _MANY_WORKERS)
        )
        if count < 2:
            return [job]
        parts = [
            job._replace(
                number=next(self._numbers), kind=Kind.FOUNDERS, winners=(), tours=(job.tours + part) // count
            )
            for part in range(count)
        ]
        self._awaited |= dict.fromkeys((part.number for part in parts), (job, []))
        return parts

    def take(self, result: Job) -> Job | None:
        """The colony's job, with its founders, once they are all there."""
        if result.number not in self._awaited:  # It was dealt again, and has come twice.
            return None
        job, founders = self._awaited.pop(result.number)
        founders += result.founders
        return job._replace(founders=founders) if len(founders) == job.tours else None
