"""Opens MLflow's SQLite file. MLflow itself makes and checks the tables, once for each version."""

import os
import sqlite3
import tempfile
import zlib
from contextlib import closing, suppress
from importlib.metadata import version
from pathlib import Path

from filelock import FileLock

from batchlab.models.errors import BatchlabError
from batchlab.results.journal import write_atomically
from batchlab.tracking.uris import ARTIFACTS, OFFLINE, sqlite_uri

BUSY_SECONDS = 20
_REMEDY = "Move the file away, and batchlab fills a new one from the journals"


def open_database(path: Path) -> sqlite3.Connection:
    if _is_missing(path):
        _create(path)
    database = sqlite3.connect(path, timeout=BUSY_SECONDS, isolation_level="IMMEDIATE")
    try:
        if database.execute("PRAGMA user_version").fetchone()[0] != _approval(database):
            _check_with_mlflow(path)
        _follow_move(database, path.parent / ARTIFACTS)
    except sqlite3.DatabaseError as error:
        if error.sqlite_errorname in ("SQLITE_NOTADB", "SQLITE_CORRUPT", "SQLITE_ERROR"):
            raise BatchlabError(f"{path} is no MLflow database ({error}). {_REMEDY}") from None
        raise
    return database


def _is_missing(path: Path) -> bool:
    return not path.exists() or path.stat().st_size == 0


def _create(path: Path) -> None:
    """The file appears whole or not at all: MLflow cannot go on from half of its migrations."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with FileLock(path.with_name(f".{path.name}.lock")):
        if _is_missing(path):
            write_atomically(path, _empty_database())


def _empty_database() -> bytes:
    """Kept in the user's cache, since loading MLflow and running its migrations takes seconds."""
    cache = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    template = cache / "batchlab" / f"mlflow-{version('mlflow')}.db"
    with suppress(OSError):
        return template.read_bytes()
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "empty.db")
        _check_with_mlflow(path)
        content = path.read_bytes()
    with suppress(OSError):
        template.parent.mkdir(parents=True, exist_ok=True)
        write_atomically(template, content)
    return content


def _approval(database: sqlite3.Connection) -> int:
    """Stands for "the installed MLflow has accepted this revision of the tables"."""
    revisions = database.execute("SELECT version_num FROM alembic_version").fetchall()
    return zlib.crc32(f"{version('mlflow')} {revisions}".encode()) >> 1


def _check_with_mlflow(path: Path) -> None:
    os.environ.update(OFFLINE)
    from alembic.util import CommandError
    from mlflow.exceptions import MlflowException
    from mlflow.store.tracking.sqlalchemy_store import SqlAlchemyStore

    try:
        SqlAlchemyStore(sqlite_uri(path), (path.parent / ARTIFACTS).as_uri()).engine.dispose()
    except (MlflowException, CommandError) as error:
        if isinstance(error, MlflowException) and "db upgrade" not in str(error):
            raise
        raise BatchlabError(
            f"{path} was made by another version of MLflow than {version('mlflow')}. {_REMEDY}; "
            f"or, to keep a file from an older version, run `mlflow db upgrade {sqlite_uri(path)}`"
        ) from None
    with closing(sqlite3.connect(path, timeout=BUSY_SECONDS)) as database:
        database.execute(f"PRAGMA user_version = {_approval(database)}")


def _follow_move(database: sqlite3.Connection, root: Path) -> None:
    """MLflow keeps absolute addresses of artifacts, which go stale when the folder is moved."""
    places = database.execute("SELECT experiment_id, artifact_location FROM experiments")
    for experiment, old in places.fetchall():
        new = (root / str(experiment)).as_uri()
        if (
            old
            and old != new
            and old.startswith("file:")
            and old.endswith(f"/{root.name}/{experiment}")
        ):
            names = {"old": old, "new": new, "id": experiment}
            with database:
                database.execute(
                    "UPDATE runs SET artifact_uri = replace(artifact_uri, :old, :new) "
                    "WHERE experiment_id = :id AND instr(artifact_uri, :old) = 1",
                    names,
                )
                database.execute(
                    "UPDATE experiments SET artifact_location = :new WHERE experiment_id = :id",
                    names,
                )
