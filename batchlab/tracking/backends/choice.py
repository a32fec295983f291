"""Which backend writes to the store at a URI."""

from pathlib import Path

from batchlab.tracking.backends.client import ClientBackend
from batchlab.tracking.backends.interface import Backend
from batchlab.tracking.backends.sqlite import SqliteBackend
from batchlab.tracking.uris import sqlite_path


def connect(uri: str, uid: str, results: Path) -> Backend:
    """The store, as the journal with this uid sees it."""
    path = sqlite_path(uri)
    return SqliteBackend(path, uid) if path else ClientBackend(uri, uid, results)
