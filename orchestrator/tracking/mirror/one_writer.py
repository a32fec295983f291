"""Processes that mirror one folder into one store take turns, or both would write each new run."""

import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from ..content.runs import digest_of
from ..locking import lock_if_possible
from ..uris import redacted


class OneWriter:
    """A lock, and beside it a note that says who held it last and whether the holder gets on."""

    def __init__(self, folder: Path, uri: str) -> None:
        self._note = folder / f".mlflow-{digest_of(redacted(uri))[:8]}.note"
        self._name = secrets.token_bytes(8)
        self._shown = b""

    @contextmanager
    def turn(self, on_progress: Callable[[], None]) -> Iterator[bool]:
        """Wait for the turn, and yield whether another process had one since our last."""
        seen = None

        def watch() -> None:
            nonlocal seen
            note = self._read_note()
            if note != seen:
                seen = note
                on_progress()

        with lock_if_possible(self._note.with_suffix(".lock"), watch):
            self._shown = self._read_note()
            disturbed = not self._shown.startswith(self._name)
            self.show_progress()
            yield disturbed

    def show_progress(self) -> None:
        """Tell those who wait that the holder is not stuck, at most ten times a second."""
        note = self._name + b"%.1f" % time.monotonic()
        if note != self._shown:
            with suppress(OSError):
                self._note.write_bytes(note)
            self._shown = note

    def _read_note(self) -> bytes:
        with suppress(OSError):
            return self._note.read_bytes()
        return self._name
