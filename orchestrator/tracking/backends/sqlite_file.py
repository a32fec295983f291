"""Makes MLflow's SQLite file, and keeps it at the schema of the MLflow that is installed."""

import os
import sqlite3
import tempfile
import zlib
from contextlib import closing, suppress
from functools import cache
from importlib.metadata import version
from pathlib import Path

from batchlab.basics.atomic import write_atomically
from batchlab.basics.errors import BatchlabError

from ..content.runs import UID
from ..locking import lock_if_possible
from ..uris import ARTIFACTS, OFFLINE, sqlite_uri
from .moved_artifacts import follow_move
from .sqlite import revision

_BUSY_SECONDS = 20
_REMEDY = "move the file away, and batchlab fills a new one from the journals"


def connect_to(path: Path) -> sqlite3.Connection:
    """A connection whose transactions wait their turn for the write lock."""
    return sqlite3.connect(path, timeout=_BUSY_SECONDS, isolation_level="IMMEDIATE")


def prepare(path: Path) -> str:
    """Make the file one that the installed MLflow opens. Return the revision of its schema."""
    if _is_missing(path):
        _create(path)
    try:
        with closing(connect_to(path)) as database:
            [stored_approval] = database.execute("PRAGMA user_version").fetchone()
            if stored_approval != _approval(database):
                if revision(database) != _installed_revision():
                    _upgrade(database, path)
                if not _holds_work_of_others(database):
                    database.execute(f"PRAGMA user_version = {_approval(database)}")
            follow_move(database, path.parent / ARTIFACTS)
            return revision(database)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR"):
            raise BatchlabError(f"{path} is no MLflow database ({error}): {_REMEDY}") from None
        raise


def empty_database() -> bytes:
    """Kept in the user's cache, since loading MLflow and running its migrations takes seconds."""
    folder = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    template = folder / "batchlab" / f"mlflow-{_mlflow_version()}.db"
    with suppress(OSError):
        return template.read_bytes()
    os.environ.update(OFFLINE)
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch, "empty.db")
        SqlAlchemyStore(sqlite_uri(path), Path(scratch, ARTIFACTS).as_uri()).engine.dispose()
        with closing(connect_to(path)) as database:
            database.execute(f"PRAGMA user_version = {_approval(database)}")
        content = path.read_bytes()
    with suppress(OSError):
        template.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(template, content)
    return content


def _is_missing(path: Path) -> bool:
    return not path.exists() or path.stat().st_size == 0


def _create(path: Path) -> None:
    """The file appears whole or not at all: MLflow cannot go on from half of its migrations."""
    content = empty_database()
    path.parent.mkdir(parents=True, exist_ok=True)
    with lock_if_possible(path.with_name(f".{path.name}.lock")):
        if _is_missing(path):
            write_atomically(path, content)


@cache
def _mlflow_version() -> str:
    return version("mlflow")


def _installed_revision() -> str:
    with closing(sqlite3.connect(":memory:")) as database:
        database.deserialize(empty_database())
        return revision(database)


def _approval(database: sqlite3.Connection) -> int:
    """Stands for "this revision of the tables is that of the installed MLflow"."""
    return zlib.crc32(f"{_mlflow_version()} {revision(database)}".encode()) >> 1


def _upgrade(database: sqlite3.Connection, path: Path) -> None:
    """On a copy, as MLflow's migrations are no transaction. The file as it was is kept too.

    A store that holds others' work may be in use by an older MLflow, so its owner decides.
    """
    mismatch = f"{path} was made by another version of MLflow than {_mlflow_version()}"
    if _holds_work_of_others(database):
        raise BatchlabError(
            f"{mismatch}, and holds work that is not batchlab's. If that version is older, "
            f"copy the file and run `mlflow db upgrade {sqlite_uri(path)}`; else upgrade MLflow"
        )
    os.environ.update(OFFLINE)
    from alembic.util import CommandError
    from mlflow.db import commands

    with (
        lock_if_possible(path.with_name(f".{path.name}.lock")),
        tempfile.TemporaryDirectory() as scratch,
        closing(connect_to(Path(scratch, path.name))) as copy,
    ):
        old = revision(database)
        if old == _installed_revision():
            return  # another process came first
        database.backup(copy)
        try:
            commands.main(["upgrade", sqlite_uri(Path(scratch, path.name))], standalone_mode=False)
        except CommandError:
            raise BatchlabError(
                f"{mismatch}, a newer one, which `mlflow db upgrade` cannot undo. "
                f"Upgrade MLflow, or {_REMEDY}"
            ) from None
        with closing(connect_to(path.with_name(f"{path.name}.{old}.backup"))) as backup:
            database.backup(backup)
        copy.backup(database)


def _holds_work_of_others(database: sqlite3.Connection) -> bool:
    """MLflow's default experiment, which has the id 0, counts once something is in it."""
    not_ours = "experiment_id NOT IN (SELECT experiment_id FROM experiment_tags WHERE key = :uid)"
    conditions = {
        "experiments": f"experiment_id != 0 AND {not_ours}",
        "runs": not_ours,
        "trace_info": not_ours,
        "logged_models": not_ours,
        "registered_models": "1",
    }
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master")}
    queries = [
        f"SELECT 1 FROM {table} WHERE {condition} LIMIT 1"
        for table, condition in conditions.items()
        if table in tables
    ]
    return any(database.execute(query, {"uid": UID}).fetchall() for query in queries)
