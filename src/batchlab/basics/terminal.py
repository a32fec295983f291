"""Run a program until a deadline, and follow what it prints."""

import os
import pty
import select
import signal
import subprocess
import time
import tty
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

from batchlab.basics.errors import SolverError, SolverKilledError

_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


class Terminal:
    """A running program whose output goes to a terminal: it would buffer a pipe, and a kill would
    lose that. `on_line` gets each whole line, cut to `longest` bytes. `options` are for `Popen`.
    """

    def __init__(
        self, words: Sequence[str], on_line: Callable[[bytes], None], longest: int, **options: Any
    ) -> None:
        self._on_line, self._longest, self._partial = on_line, longest, bytearray()
        self._reader, writer = pty.openpty()
        try:
            tty.setraw(writer)
            self.child = subprocess.Popen(words, stdout=writer, process_group=0, **options)
        except BaseException:
            os.close(self._reader)
            raise
        finally:
            os.close(writer)

    def follow(self, until: float) -> bool:
        """Pass lines on until the program ends (True) or the time is up (False)."""
        while (left := until - time.monotonic()) > 0:
            ended = self.child.poll() is not None  # what it started may hold the terminal open
            if select.select([self._reader], [], [], 0.05 if ended else min(left, 0.1))[0]:
                if self._read():
                    continue
            elif not ended:
                continue
            with suppress(subprocess.TimeoutExpired):
                if self.child.wait(min(left, 1e6)) == 0 and self._partial:
                    self._on_line(bytes(self._partial))  # whole, though it has no line's end
                return True
        return False

    def send(self, number: signal.Signals) -> None:
        """Signal the program and what it started."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.child.pid, number)

    def raise_if_failed(self, name: str) -> None:
        """For a program that ended by itself."""
        if (code := self.child.returncode) < 0:
            kind = SolverKilledError if -code in _FROM_OUTSIDE else SolverError
            raise kind(f"{name} died of the signal: {signal.strsignal(-code)}.")
        if code:
            raise SolverError(f"{name} ended with the exit code {code}: see the task's log.")

    def close(self) -> None:
        """Kill what is left of it."""
        self.send(signal.SIGKILL)
        self.child.wait()
        os.close(self._reader)

    def _read(self) -> bool:
        try:
            data = os.read(self._reader, 65536)
        except OSError:  # how Linux says that the other end of a terminal has closed
            return False
        for number, piece in enumerate(data.split(b"\n")):
            if number:
                line, self._partial = bytes(self._partial), bytearray()
                self._on_line(line)
            self._partial += piece[: self._longest - len(self._partial)]
        return bool(data)
