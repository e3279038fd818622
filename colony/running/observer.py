"""How a run is watched."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from colony.result import Progress


class Observer:
    """Receives a run's progress and notices. Override what you need."""

    def notice(self, message: str) -> None:
        """A sentence for the user, such as that kernels are compiling or that a worker was replaced."""

    def progress(self, progress: "Progress", seconds_left: float | None) -> None:
        """Called several times a second. With a run directory, `progress.cost` is on disk already."""

    def finish(self, result: "Progress") -> None:
        """Called once, with the result."""
