"""Between a run and QGIS's feedback: the log, the progress bar and Cancel.

Only the run's own thread touches the feedback. Its other threads leave their messages here, and learn of Cancel from
here, so one that is left behind by Cancel finds nothing missing when QGIS has moved on.
"""

from __future__ import annotations

import threading
import time
from collections import deque
from typing import Callable

from qgis.core import QgsProcessingFeedback

_PATIENCE = 0.5  # seconds without progress, after which the bar creeps
_HALF_WAY = 200.0  # seconds of creeping that take up half of what is left


class Relay:
    """Make it on the thread that does the run."""

    def __init__(self, feedback: QgsProcessingFeedback, clock: Callable[[], float] = time.monotonic) -> None:
        self._feedback, self._clock, self._owner = feedback, clock, threading.get_ident()
        self._messages: deque[tuple[str, bool]] = deque()
        self._is_cancelled = False
        self._done = self._stalled = 0.0
        self._creeps_from = clock() + _PATIENCE

    def say(self, message: str, is_warning: bool) -> None:
        self._messages.append((message, is_warning))
        self._pass_on()

    def progress(self, fraction: float) -> None:
        """The bar never goes back, though a further layer may be read after some work is done."""
        if fraction > self._done:
            self._done, self._creeps_from = fraction, self._clock() + _PATIENCE
        self._pass_on()

    def cancelled(self) -> bool:
        if self._pass_on():
            self._is_cancelled = self._feedback.isCanceled()
        return self._is_cancelled

    def _pass_on(self) -> bool:
        """Whether this thread may. In a stage that cannot tell its length, the bar creeps, and never to its end."""
        if threading.get_ident() != self._owner:
            return False
        while self._messages:
            message, is_warning = self._messages.popleft()
            (self._feedback.pushWarning if is_warning else self._feedback.pushInfo)(message)
        if (overdue := self._clock() - self._creeps_from) > 0:
            self._stalled += overdue
            self._creeps_from += overdue
        self._feedback.setProgress(100 - 100 * (1 - self._done) / (1 + self._stalled / _HALF_WAY))
        return True
