"""Ctrl-C and SIGTERM: heeded at once while waiting, and between two records while writing."""

import math
import signal
from collections.abc import Iterator
from contextlib import contextmanager, suppress

GO_ON = "Finished tasks are saved. Give the same command again to go on."
_SOON = 0.01
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


class _TimeIsUp(KeyboardInterrupt):
    """Whatever cleans up after Ctrl-C does so after this too."""


class Interruption:
    """Turns either signal into one `KeyboardInterrupt`. Later ones cannot break the clean-up."""

    def __init__(self) -> None:
        self.happened = False
        self._deferring = False

    def listen(self) -> None:
        """Call this again after Ray has started, as it installs a handler of its own."""
        for number in _SIGNALS:
            signal.signal(number, self._handle)

    @contextmanager
    def deferred(self) -> Iterator[None]:
        """Finish the block first."""
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False
        if self.happened:
            raise KeyboardInterrupt

    @contextmanager
    def within(self, seconds: float) -> Iterator[None]:
        """Leave the block after `seconds`, wherever it waits, and go on after it."""
        if seconds < math.inf:
            signal.signal(signal.SIGALRM, self._ring)
            signal.setitimer(signal.ITIMER_REAL, max(seconds, _SOON))
        with suppress(_TimeIsUp):
            try:
                yield
            finally:
                signal.setitimer(signal.ITIMER_REAL, 0)

    def _ring(self, *_: object) -> None:
        if self._deferring:
            signal.setitimer(signal.ITIMER_REAL, _SOON)
        elif not self.happened:
            raise _TimeIsUp

    def _handle(self, *_: object) -> None:
        if self.happened:
            return
        self.happened = True
        if not self._deferring:
            raise KeyboardInterrupt
