"""Processes that mirror one folder into one store take turns, or both would write each new run."""

import secrets
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from batchlab.tracking.content.runs import digest_of
from batchlab.tracking.uris import shown


class OneWriter:
    """A lock, and beside it a note that says who held it last and whether the holder gets on."""

    def __init__(self, folder: Path, uri: str) -> None:
        path = folder / f".mlflow-{digest_of(shown(uri))[:8]}.lock"
        self._lock = FileLock(path, fallback_to_soft=False)
        self._note, self._name, self._count = path.with_suffix(".note"), secrets.token_bytes(8), 0

    @contextmanager
    def turn(self, on_progress: Callable[[], None]) -> Iterator[bool]:
        """Wait for the turn, and yield whether another process had one since our last."""
        seen = None
        # A read-only folder, or one without locks, is mirrored too: the last pass removes twins.
        with suppress(OSError):
            while not self._lock.is_locked:
                with suppress(Timeout):
                    self._lock.acquire(timeout=0.5)
                if seen != (seen := self._read_note()):
                    on_progress()
        try:
            disturbed = seen is not None and not seen.startswith(self._name)
            self.show_progress()
            yield disturbed
        finally:
            self._lock.release()

    def show_progress(self) -> None:
        """Tell those who wait that the holder is not stuck."""
        self._count += 1
        with suppress(OSError):
            self._note.write_bytes(self._name + b"%d" % self._count)

    def _read_note(self) -> bytes | None:
        return self._note.read_bytes() if self._note.exists() else None
