"""Ctrl-C and SIGTERM: heeded at once while waiting, and between two records while writing."""

import signal
from collections.abc import Iterator
from contextlib import contextmanager

GO_ON = "Finished tasks are saved. Give the same command again to go on."
_SIGNALS = (signal.SIGINT, signal.SIGTERM)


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
        self._deferring = True
        try:
            yield
        finally:
            self._deferring = False
        if self.happened:
            raise KeyboardInterrupt

    def _handle(self, *_: object) -> None:
        first, self.happened = not self.happened, True
        if first and not self._deferring:
            raise KeyboardInterrupt
