"""One writer per experiment, and no lock that outlives its holder, however that dies.

The system frees a `flock`. Where the file system has none, the holder keeps renewing a lease,
and another process takes it over once it has seen no renewal for `LEASE_SECONDS`.
"""

import errno
import os
import signal
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import BaseFileLock, FileLock, SoftFileLease, Timeout

from batchlab.basics.errors import InputError
from batchlab.basics.wording import say

LEASE_SECONDS = 20.0
_LOCK = ".lock"
_HOLDER = ".holder"
# 524 is the kernel's own ENOTSUPP, which some network file systems let through.
_NO_FLOCK = (errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.ENOTSUP, errno.EINVAL, 524)


@contextmanager
def hold(folder: Path) -> Iterator[None]:
    """Be the experiment's one writer for the length of the block."""
    try:
        lock = acquire(folder / _LOCK, seconds=1)  # outlasts a reader that is only looking
    except Timeout:
        raise InputError(
            f"{folder} is in use by {_named(folder)}. Wait for that run or stop it, "
            "or choose another folder with --results."
        ) from None
    try:
        with suppress(OSError):  # on a full disk, the journal's error is the one to show
            since = time.strftime("%Y-%m-%d %H:%M:%S")
            who = f"process {os.getpid()} on {socket.gethostname()}, since {since}"
            (folder / _HOLDER).write_text(who, encoding="utf-8", errors="replace")
        yield
    finally:
        with suppress(OSError):
            if not getattr(lock, "compromise", None):  # or the name is now another's
                (folder / _HOLDER).unlink()
        lock.release()


def holder(folder: Path) -> str | None:
    """Who is writing to the experiment now, if anyone."""
    if not (folder / _HOLDER).exists():
        return None
    with suppress(OSError):
        if time.time() < _lease(folder / _LOCK).stat().st_mtime + LEASE_SECONDS:
            return _named(folder)
    try:
        with FileLock(folder / _LOCK, timeout=0, fallback_to_soft=False):
            return None
    except Timeout:
        return _named(folder)
    except OSError:  # another user's folder, a read-only copy, or no flock
        return None


def acquire(path: Path, seconds: float) -> BaseFileLock:
    """Return the lock, held, or raise filelock's `Timeout`."""
    lock = FileLock(path, fallback_to_soft=False)
    try:
        lock.acquire(timeout=seconds)
    except OSError as error:
        if error.errno not in _NO_FLOCK:
            raise
        return _take_lease(path, seconds)
    try:
        if _lease(path).exists():  # from a host that lacks flock, and may still be at work
            _take_lease(path, seconds).release()
    except BaseException:
        lock.release()
        raise
    return lock


def _take_lease(path: Path, seconds: float) -> BaseFileLock:
    def stop(_: object) -> None:
        say(f"error: this run has lost its lock on {path.parent}, and stops.")
        os.kill(os.getpid(), signal.SIGTERM)

    lease = SoftFileLease(
        _lease(path),
        lease_duration=LEASE_SECONDS,
        heartbeat_interval=LEASE_SECONDS / 10,
        on_compromise=stop,
    )
    try:
        lease.acquire(timeout=1)
    except Timeout:
        say(f"Waiting {LEASE_SECONDS:g} s to see whether {_named(path.parent)} is still at work.")
        lease.acquire(timeout=max(seconds, 1.25 * LEASE_SECONDS))
    return lease


def _lease(path: Path) -> Path:
    return path.with_name(f"{path.name}.lease")


def _named(folder: Path) -> str:
    with suppress(OSError):
        who = (folder / _HOLDER).read_text(encoding="utf-8", errors="replace")
        if who:
            return who
    return "another process"
