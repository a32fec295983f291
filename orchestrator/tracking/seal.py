"""The seal: a tag on the experiment, made from the folder and the store when they last agreed."""

import hashlib
import os
import sqlite3
from contextlib import closing, suppress
from pathlib import Path

from batchlab import __version__
from batchlab.basics.errors import InputError

from ..results.experiment import JOURNAL, PLAN
from ..results.journal import JournalReader
from .backends.interface import Backend
from .backends.sqlite import TESTED_SCHEMA, SqliteBackend, revision
from .content.runs import digest_of
from .uris import sqlite_path

SEAL = "batchlab.seal"


def identity(folder: Path) -> tuple[str, str]:
    """The name and the uid of the folder's journal."""
    reader = JournalReader(folder / JOURNAL)
    next(reader.read(), None)
    if not reader.header:
        raise InputError(f"{folder / JOURNAL} is missing or empty")
    name = str(reader.header.get("name") or folder.name)
    uid = str(reader.header.get("uid", ""))
    return name, uid if uid.replace("-", "").isalnum() else digest_of([name, uid])


def folder_state(folder: Path) -> str:
    """A digest of what the runs are made from. The plan counts, as summaries say what is left."""
    digests = []
    for name in (JOURNAL, PLAN):
        with suppress(FileNotFoundError), (folder / name).open("rb") as file:
            digests.append(hashlib.file_digest(file, "sha256").hexdigest())
    return digest_of(digests)


def seal_of(folder: Path, state: str, uri: str, backend: Backend, experiment: str) -> str | None:
    """None while a run is half-written. A move breaks the seal, as it outdates files' addresses."""
    census = backend.census(experiment)
    places = [os.path.abspath(folder), str(sqlite_path(uri))]
    return digest_of([state, census, __version__, places]) if census else None


def sealed_experiment(folder: Path, uri: str) -> str | None:
    """The experiment's id, if this is a SQLite store that is up to date. It waits for no lock."""
    path = sqlite_path(uri)
    if not path:
        return None
    with (
        suppress(sqlite3.Error, OSError, InputError),
        closing(sqlite3.connect(f"{path.as_uri()}?mode=ro", timeout=0, uri=True)) as database,
    ):
        _, uid = identity(folder)
        backend = SqliteBackend(database, path, uid)
        is_tested = revision(database) == TESTED_SCHEMA
        found = next(iter(backend.journals_experiments()), None) if is_tested else None
        if found and found.active and SEAL in found.tags:
            seal = seal_of(folder, folder_state(folder), uri, backend, found.id)
            if seal == found.tags[SEAL]:
                return found.id
    return None
