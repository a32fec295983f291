"""Run a program until a deadline, and follow what it prints."""

import os
import pty
import re
import select
import signal
import subprocess
import time
import tty
from collections.abc import Callable, Sequence
from contextlib import suppress
from itertools import zip_longest
from typing import Any

from batchlab.basics.errors import SolverError, SolverKilledError

_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)
# A line's end, or a way back over it: a carriage return, backspaces, or a move to a column.
_BREAK = re.compile(rb"(\r*\n|\r|\x08+|\x1b\[[0-9]*G)")
_UNSEEN = re.compile(
    rb"\x1b\[[0-?]*[ -/]*[@-~]"  # colours, erasing and moves
    rb"|\x1b\][^\a\x1b]*(?:\a|\x1b\\)"  # a window's title, or a link
    rb"|\x1b[ -/]*[0-~]"  # modes and character sets
    rb"|[\a\x0e\x0f]|\xef\xbb\xbf"  # the bell, shifts, and a byte-order mark
)


class Terminal:
    """A running program whose output goes to a terminal: it would buffer a pipe, and a kill would
    lose that. `options` are for `Popen`.

    `on_line` gets each whole line, cut to `longest` bytes and without a terminal's escapes. One
    that the program goes back to write over, as it does with a progress line, ends in `\\r`.
    """

    def __init__(
        self, words: Sequence[str], on_line: Callable[[bytes], None], longest: int, **options: Any
    ) -> None:
        self._on_line = on_line
        self._longest = longest
        self._partial = bytearray()  # the line that has not ended yet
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
        while True:
            left = until - time.monotonic()
            if left <= 0:
                return False
            if self._output_is_over(left) and self._ends_within(left):
                return True

    def follow_all(self, until: float) -> None:
        """Like `follow`, but wait for what the program has started too."""
        while time.monotonic() < until:
            readable, _, _ = select.select([self._reader], [], [], 0.01)
            if readable and not self._read():
                self._ends_within(until - time.monotonic())
                return

    def send(self, number: signal.Signals) -> None:
        """Signal the program and what it started."""
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(self.child.pid, number)

    def raise_if_failed(self, name: str) -> None:
        """For a program that ended by itself."""
        code = self.child.returncode
        if code < 0:
            kind = SolverKilledError if -code in _FROM_OUTSIDE else SolverError
            raise kind(f"{name} died of the signal: {signal.strsignal(-code)}.")
        if code:
            raise SolverError(f"{name} ended with the exit code {code}: see the task's log.")

    def close(self) -> None:
        """Kill what is left of it."""
        self.send(signal.SIGKILL)
        self.child.wait()
        os.close(self._reader)

    def _output_is_over(self, left: float) -> bool:
        """Wait a moment for output, and pass it on."""
        ended = self.child.poll() is not None  # what it started may hold the terminal open
        patience = 0.05 if ended else min(left, 0.1)
        readable, _, _ = select.select([self._reader], [], [], patience)
        if readable:
            return not self._read()
        return ended

    def _ends_within(self, seconds: float) -> bool:
        try:
            code = self.child.wait(min(seconds, 1e6))
        except subprocess.TimeoutExpired:
            return False
        if code == 0 and self._partial:
            self._end_line(b"\n")  # whole, though it has no line's end
        return True

    def _read(self) -> bool:
        try:
            data = os.read(self._reader, 65536)
        except OSError:  # how Linux says that the other end of a terminal has closed
            return False
        parts = _BREAK.split(data)
        for piece, ending in zip_longest(parts[::2], parts[1::2]):
            self._partial += piece[: self._longest - len(self._partial)]
            if ending:
                self._end_line(ending)
        return bool(data)

    def _end_line(self, ending: bytes) -> None:
        line = _UNSEEN.sub(b"", self._partial)
        self._partial = bytearray()
        if ending.endswith(b"\n"):
            self._on_line(line)
        elif line:
            self._on_line(line + b"\r")
