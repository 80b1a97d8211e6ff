"""Ctrl-C while an outside solver runs. CasADi would catch it, and return a result."""

import signal
import threading
from collections.abc import Callable
from types import FrameType
from typing import Any

_ENDING = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGALRM") if hasattr(signal, name)]


class HeldSignals:
    """A context in which Python's handlers wait, while `in_solver()` holds, for the next `deliver`."""

    def __init__(self, in_solver: Callable[[], bool]) -> None:
        self.in_solver = in_solver
        self._handlers: dict[int, Any] = {}
        self._held: list[int] = []

    def _handle(self, number: int, frame: FrameType | None) -> None:
        if self.in_solver():
            self._held.append(number)
        else:
            self._handlers[number](number, frame)

    def deliver(self) -> None:
        while self._held:
            number = self._held.pop(0)
            self._handlers[number](number, None)

    def __enter__(self) -> "HeldSignals":
        if threading.current_thread() is threading.main_thread():
            for number in _ENDING:
                if callable(handler := signal.getsignal(number)):
                    self._handlers[number] = handler
                    signal.signal(number, self._handle)
        return self

    def __exit__(self, *error: object) -> None:
        for number, handler in self._handlers.items():
            if signal.getsignal(number) == self._handle:
                signal.signal(number, handler)
        self.deliver()
