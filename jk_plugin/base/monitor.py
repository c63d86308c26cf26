"""Progress and cancellation for long work."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Callable

from .errors import Cancelled


def _ignore(fraction: float) -> None:
    """Named functions, unlike lambdas, can be sent to another process."""


def _never() -> bool:
    return False


@dataclass(frozen=True)
class Monitor:
    """Two plain callables: one is told the fraction done, the other is asked whether to stop."""

    progress: Callable[[float], object] = _ignore
    cancelled: Callable[[], bool] = _never

    def check(self) -> None:
        """Raise `Cancelled` if the user has asked to stop."""
        if self.cancelled():
            raise Cancelled

    def step(self, fraction: float) -> None:
        """Report progress, then check for cancellation."""
        self.progress(fraction)
        self.check()

    def part(self, start: float, end: float) -> Monitor:
        """A monitor for a stage that runs from `start` to `end` of the whole."""
        return Monitor(lambda fraction: self.progress(start + fraction * (end - start)), self.cancelled)

    def nth(self, place: int, count: int) -> Monitor:
        """For one of so many equal stages, numbered from 0."""
        return self.part(place / count, (place + 1) / count)


SILENT = Monitor()
