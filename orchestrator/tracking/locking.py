"""Locks that only save work, so that a folder which has none can still be mirrored."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout


@contextmanager
def lock_if_possible(
    path: Path, while_waiting: Callable[[], None] = lambda: None
) -> Iterator[None]:
    """Hold the lock, unless the folder is read-only or its file system has no locks."""
    lock = FileLock(path, fallback_to_soft=False)  # a killed holder would leave a soft lock behind
    with suppress(OSError):
        while not lock.is_locked:
            try:
                lock.acquire(timeout=0.5)
            except Timeout:
                while_waiting()
    try:
        yield
    finally:
        lock.release()
