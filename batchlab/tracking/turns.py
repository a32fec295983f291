"""Processes that mirror one folder into one store take turns, or both would write each new run."""

import fcntl
import os
import time
import uuid
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from batchlab.tracking.runs import digest_of
from batchlab.tracking.store import shown


class Turns:
    """A lock file that also says who held it last, and whether the holder gets on."""

    def __init__(self, folder: Path, uri: str) -> None:
        self._path = folder / f".mlflow-{digest_of(shown(uri))[:8]}.lock"
        self._name = uuid.uuid4().bytes
        self._held: int | None = None

    @contextmanager
    def take(self, on_progress: Callable[[], None]) -> Iterator[bool]:
        """Wait for the turn, and yield whether another process had one since our last."""
        try:
            file = os.open(self._path, os.O_RDWR | os.O_CREAT, 0o666)
        except OSError:  # a folder that is not ours to write in can still be mirrored
            yield False
            return
        try:
            _wait_for(file, on_progress)
            disturbed = os.pread(file, len(self._name), 0) != self._name
            self._held = file
            self.show_progress()
            yield disturbed
        finally:
            self._held = None
            os.close(file)

    def show_progress(self) -> None:
        if self._held is not None:
            os.pwrite(self._held, self._name, 0)


def _wait_for(file: int, on_progress: Callable[[], None]) -> None:
    seen = None
    while True:
        try:
            return fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            if seen != (seen := os.fstat(file).st_mtime_ns):
                on_progress()
            time.sleep(0.1)
        except OSError:  # a file system without locks: the last pass removes any twins
            return None
