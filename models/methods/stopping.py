"""Ask a program for its last answer, and leave alive the wrappers that must pass it on."""

import re
import signal
from contextlib import suppress
from pathlib import Path

import psutil

from batchlab.basics.terminal import Terminal

_SIGTERM_BIT = 1 << (signal.SIGTERM - 1)


def ask_to_stop(terminal: Terminal) -> None:
    """Send SIGTERM to each process that handles it, and to all that such a process has started.

    A shell or a `tee` around them would just die of it. Where none is known to handle it, all get
    it.
    """
    asked = _handlers_and_below(terminal.child.pid)
    if not asked:
        terminal.send(signal.SIGTERM)
    for process in asked:
        with suppress(psutil.Error):
            process.terminate()


def _handlers_and_below(pid: int) -> list[psutil.Process]:
    try:
        program = psutil.Process(pid)
        family = [program, *program.children(recursive=True)]  # parents come before their children
    except psutil.Error:
        return []
    found: dict[int, psutil.Process] = {}
    for process in family:
        with suppress(psutil.Error, OSError):
            if process.ppid() in found or _handles_sigterm(process.pid):
                found[process.pid] = process
    return list(found.values())


def _handles_sigterm(pid: int) -> bool:
    """It catches the signal, or blocks it in order to wait for it. Only Linux tells."""
    status = Path(f"/proc/{pid}/status").read_bytes()
    masks = re.findall(rb"^Sig(?:Cgt|Blk):\s*([0-9a-f]+)", status, re.MULTILINE)
    return any(int(mask, 16) & _SIGTERM_BIT for mask in masks)
