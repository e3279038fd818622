"""SIGINT, SIGTERM and SIGHUP as requests to save and stop."""

import signal
import threading
from types import FrameType
from typing import Any, Self

STOP_SIGNALS = [each for each in signal.Signals if each.name in ("SIGHUP", "SIGINT", "SIGTERM")]


class StartInterrupted(KeyboardInterrupt):
    """Ends a start-up that has nothing to save yet."""


class StopRequest:
    """While it is entered, a signal is noted and not acted on. Only the main thread can hear one."""

    def __init__(self) -> None:
        self.signal: signal.Signals | None = None
        self.starting = False
        """While this is set, the first signal raises StartInterrupted."""
        self._before: dict[signal.Signals, Any] = {}

    def __enter__(self) -> Self:
        if threading.current_thread() is threading.main_thread():
            self._before = {each: signal.getsignal(each) for each in STOP_SIGNALS if not _under_nohup(each)}
        self.listen()
        return self

    def listen(self) -> None:
        """Take the signals, or take them back from a library that set its own handlers."""
        for number in self._before:
            signal.signal(number, self._note)

    def __exit__(self, *_: object) -> None:
        for number, handler in self._before.items():
            signal.signal(number, signal.SIG_DFL if handler is None else handler)

    def _note(self, number: int, frame: FrameType | None) -> None:
        self.signal = self.signal or signal.Signals(number)
        if self.starting:
            self.starting = False
            raise StartInterrupted


def _under_nohup(number: signal.Signals) -> bool:
    return number.name == "SIGHUP" and signal.getsignal(number) is signal.SIG_IGN
