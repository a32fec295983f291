"""Run CBC until a deadline, and follow its log."""

import os
import pty
import select
import signal
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from batchlab.models.errors import SolverError, SolverKilledError

_INTERRUPT_GRACE = 0.5
_LONGEST_LINE = 10_000
_LONGEST_LOG = 50_000_000
_FROM_OUTSIDE = (signal.SIGKILL, signal.SIGTERM, signal.SIGHUP, signal.SIGINT)


def run(
    command: list[str], folder: Path | None, deadline: float, on_line: Callable[[str], None]
) -> bool:
    """Say whether the process ended by itself, and not by force at the deadline.

    Its output goes to a terminal, since CBC 2.10 buffers a pipe and a kill would lose the log.
    """
    reader, terminal = pty.openpty()
    try:
        try:
            child = subprocess.Popen(
                command, cwd=folder, stdin=subprocess.DEVNULL, stdout=terminal, stderr=terminal
            )
        finally:
            os.close(terminal)
        with child:
            try:
                output = _Output(reader, on_line)
                if not output.follow(child, deadline):
                    child.send_signal(signal.SIGINT)  # heeded in the tree, not in the root LP
                    return (
                        output.follow(child, deadline + _INTERRUPT_GRACE) and child.returncode == 0
                    )
            finally:
                child.kill()
    finally:
        os.close(reader)
    if child.returncode < 0:
        kind = SolverKilledError if -child.returncode in _FROM_OUTSIDE else SolverError
        raise kind(f"CBC died of the signal: {signal.strsignal(-child.returncode)}.")
    if child.returncode:
        raise SolverError(f"CBC ended with the exit code {child.returncode}: see the task's log.")
    return True


class _Output:
    def __init__(self, reader: int, on_line: Callable[[str], None]) -> None:
        self._reader, self._on_line = reader, on_line
        self._partial, self._length = b"", 0

    def follow(self, child: subprocess.Popen[bytes], until: float) -> bool:
        """Pass lines on until the child ends (True) or the time is up (False)."""
        while (left := until - time.monotonic()) > 0:
            if select.select([self._reader], [], [], min(left, 0.5))[0]:
                if self._read():
                    continue
            elif child.poll() is None:
                continue
            with suppress(subprocess.TimeoutExpired):
                child.wait(min(left, 1e6))
                return True
        return False

    def _read(self) -> bool:
        try:
            data = os.read(self._reader, 65536)
        except OSError:  # how Linux says that the other end of a terminal has closed
            return False
        *lines, rest = (self._partial + data).split(b"\n")
        self._partial = rest[-_LONGEST_LINE:]
        self._length += len(data)
        encoding = sys.stdout.encoding or "utf-8"  # it may lack the signs that CBC draws with
        for line in lines:
            text = line[:_LONGEST_LINE].decode("utf-8", errors="replace").rstrip()
            if self._length < _LONGEST_LOG:
                print(text.encode(encoding, "replace").decode(encoding))
            self._on_line(text)
        sys.stdout.flush()
        return bool(data)
