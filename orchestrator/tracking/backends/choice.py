"""Which backend writes to the store at a URI."""

from pathlib import Path

from ..uris import sqlite_path
from .interface import Backend
from .sqlite import TESTED_SCHEMA, SqliteBackend
from .sqlite_file import connect_to, prepare


def open_backend(uri: str, uid: str, results: Path) -> Backend:
    """The store, as the journal with this uid sees it."""
    path = sqlite_path(uri)
    if path and prepare(path) == TESTED_SCHEMA:
        return SqliteBackend(connect_to(path), path, uid)
    from .client import ClientBackend

    return ClientBackend(uri, uid, path.parent if path else results)
