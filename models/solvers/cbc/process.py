"""Run CBC until a deadline, and follow its log."""

import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import closing
from pathlib import Path

from batchlab.basics.errors import SolverError, SolverKilledError
from batchlab.basics.terminal import Terminal

_INTERRUPT_GRACE = 0.5
_LONGEST_LINE = 10_000
_LONGEST_LOG = 50_000_000


class Crash(SolverError):
    """CBC has ended by a fault of its own, such as a failed assertion."""


def run(
    command: list[str],
    folder: Path | None,
    deadline: float,
    on_line: Callable[[str], None] | None = None,
) -> bool:
    """Say whether the process ended by itself, and not by force at the deadline."""
    encoding = sys.stdout.encoding or "utf-8"  # it may lack the signs that CBC draws with
    logged = 0

    def take(line: bytes) -> None:
        nonlocal logged
        text = line.decode("utf-8", errors="replace").rstrip()
        logged += len(line) + 1
        if logged < _LONGEST_LOG:
            print(text.encode(encoding, "replace").decode(encoding), flush=True)
        if on_line:
            on_line(text)

    streams = {"stdin": subprocess.DEVNULL, "stderr": subprocess.STDOUT}
    with closing(Terminal(command, take, _LONGEST_LINE, cwd=folder, **streams)) as cbc:
        if not cbc.follow(deadline):
            cbc.send(signal.SIGINT)  # heeded in the tree, not in the root LP
            return cbc.follow(deadline + _INTERRUPT_GRACE) and cbc.child.returncode == 0
        try:
            cbc.raise_if_failed("CBC")
        except SolverKilledError:
            raise
        except SolverError as error:
            raise Crash(str(error)) from None
    return True
