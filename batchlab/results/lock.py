"""One writer per experiment. The system frees the lock when its holder dies, however it dies."""

import os
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from batchlab.models.errors import InputError

_LOCK, _HOLDER = ".lock", ".holder"


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    lock = FileLock(folder / _LOCK)
    try:
        lock.acquire(timeout=1)  # outlasts a reader that is only looking
    except Timeout:
        raise InputError(
            f"{folder} is in use by {_named(folder)}. Wait for that run or stop it, "
            "or choose another folder with --results."
        ) from None
    try:
        with suppress(OSError):  # on a full disk, the journal's error is the one to show
            since = time.strftime("%Y-%m-%d %H:%M:%S")
            who = f"process {os.getpid()} on {socket.gethostname()}, since {since}"
            (folder / _HOLDER).write_text(who)
        yield
    finally:
        with suppress(OSError):
            (folder / _HOLDER).unlink()
        lock.release()


def holder(folder: Path) -> str | None:
    """Who is writing to the experiment now, if anyone."""
    if not (folder / _HOLDER).exists():
        return None
    try:
        with FileLock(folder / _LOCK, timeout=0):
            return None
    except Timeout:
        return _named(folder)
    except OSError:  # another user's folder, or a read-only copy
        return None


def _named(folder: Path) -> str:
    with suppress(OSError):
        if who := (folder / _HOLDER).read_text():
            return who
    return "another process"
