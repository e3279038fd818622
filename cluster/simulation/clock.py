"""Virtual time."""

from time import thread_time


class VirtualClock:
    """The clock of one simulated process. It runs with the processor time of the thread that started it."""

    def __init__(self, slowdown: float = 1.0) -> None:
        self.last = 0.0
        """The latest reading, which another thread may look at."""
        self._slowdown = slowdown
        self._origin: tuple[float, float] | None = None

    def __call__(self) -> float:
        if self._origin is not None:
            virtual, real = self._origin
            self.last = virtual + (thread_time() - real) * self._slowdown
        return self.last

    def start(self, now: float) -> None:
        """A process that is still busy at `now` starts when it is free."""
        self.last = max(self.last, now)
        self._origin = self.last, thread_time()

    def spend(self, seconds: float) -> None:
        assert self._origin is not None
        self._origin = self._origin[0] + seconds, self._origin[1]

    def stop(self) -> float:
        now, self._origin = self(), None
        return now
