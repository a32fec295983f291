"""Writes runs straight into MLflow's SQLite tables.

MLflow's client takes several transactions for each run, and seconds to load. Here many runs share
one transaction, so none is ever half-written, and a run's id follows from its content, so none is
ever written twice. A test holds these rows to the ones that the client writes.
"""

import os
import shutil
import sqlite3
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from ..content.runs import DIGEST, KIND, UID, MlflowRun, digest_of
from ..uris import ARTIFACTS
from .interface import NameTakenError, StoredExperiment, StoredRun

TESTED_SCHEMA = "f4a9b2c7d1e6"  # that of MLflow 3.18, for which the test is run
_CACHE_KB = 64_000  # with less, a transaction writes the same pages of the indexes many times
_TAG = "(SELECT value FROM tags WHERE run_uuid = runs.run_uuid AND key = '{}')".format


def revision(database: sqlite3.Connection) -> str:
    """MLflow's name for the schema of the database."""
    return " ".join(row[0] for row in database.execute("SELECT version_num FROM alembic_version"))


class SqliteBackend:
    """A `Backend` for the database at `path`, which must have the `TESTED_SCHEMA`."""

    account = ""

    def __init__(self, database: sqlite3.Connection, path: Path, uid: str) -> None:
        self._database = database
        database.execute(f"PRAGMA cache_size = -{_CACHE_KB}")
        self._artifacts = path.parent / ARTIFACTS
        self._uid = uid

    def journals_experiments(self) -> list[StoredExperiment]:
        tagged = "SELECT experiment_id FROM experiment_tags WHERE key = ? AND value = ?"
        return self._experiments(f"experiment_id IN ({tagged})", UID, self._uid)

    def experiment_named(self, name: str) -> StoredExperiment | None:
        return next(iter(self._experiments("name = ?", name)), None)

    def create_experiment(self, name: str, tags: dict[str, str]) -> str:
        with _unique(name), self._database as database:
            number = database.execute(
                "INSERT INTO experiments (name, lifecycle_stage, creation_time, last_update_time) "
                "VALUES (:name, 'active', :now, :now)",
                {"name": name, "now": _now()},
            ).lastrowid
            database.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                ((self._artifacts / str(number)).as_uri(), number),
            )
            self._insert("experiment_tags", "key, value, experiment_id", _rows(tags, str(number)))
        return str(number)

    def rename_experiment(self, experiment: str, name: str) -> None:
        with _unique(name), self._database as database:
            database.execute(
                "UPDATE experiments SET name = ? WHERE experiment_id = ?", (name, experiment)
            )

    def restore_experiment(self, experiment: str) -> None:
        """With all of its runs, as MLflow does: deleting the experiment deleted them."""
        with self._database as database:
            for table, also in ("experiments", ""), ("runs", ", deleted_time = NULL"):
                database.execute(
                    f"UPDATE {table} SET lifecycle_stage = 'active'{also} WHERE experiment_id = ?",
                    (experiment,),
                )

    def tag_experiment(self, experiment: str, key: str, value: str) -> None:
        with self._database:
            self._insert("experiment_tags", "key, value, experiment_id", [(key, value, experiment)])

    def runs(self, experiment: str) -> Iterator[StoredRun]:
        columns = f"run_uuid, {_TAG(KIND)}, {_TAG(DIGEST)}, status != 'RUNNING'"
        return map(StoredRun._make, self._own_runs(experiment, columns))

    def census(self, experiment: str) -> str | None:
        return digest_of(sorted(self._own_runs(experiment, "run_uuid, status")))

    def add(self, experiment: str, runs: Sequence[MlflowRun]) -> Iterator[StoredRun]:
        by_id = {self._run_id(experiment, run): run for run in runs}
        for run_id, run in by_id.items():  # first, so that no run is ever without its files
            _place(run.artifacts, self._artifacts / experiment / run_id / "artifacts")
        with self._database:
            for run_id, run in by_id.items():
                self._write(experiment, run_id, run)
        return (
            StoredRun(run_id, run.tags[KIND], run.digest, whole=True)
            for run_id, run in by_id.items()
        )

    def delete(self, runs: Sequence[str]) -> Iterator[str]:
        with self._database as database:
            database.executemany(
                "UPDATE runs SET lifecycle_stage = 'deleted', deleted_time = ? WHERE run_uuid = ?",
                [(_now(), run) for run in runs],
            )
        return iter(runs)

    def _run_id(self, experiment: str, run: MlflowRun) -> str:
        """Ids in the order of time keep the indexes' busy pages few."""
        seconds = run.end // 1000
        digest = digest_of([self._uid, experiment, run.digest])
        return f"{seconds:08x}{digest}"[-32:]

    def _write(self, experiment: str, run_id: str, run: MlflowRun) -> None:
        """Replaces the rows of a deleted run with this id, which brings that run back."""
        place = (self._artifacts / experiment / run_id / "artifacts").as_uri()
        self._database.execute(
            "INSERT OR REPLACE INTO runs (run_uuid, name, status, start_time, end_time, "
            "artifact_uri, experiment_id, lifecycle_stage, user_id, source_type, source_name, "
            "entry_point_name, source_version) "
            "VALUES (?, ?, ?, ?, ?, ?, ?, 'active', 'unknown', 'UNKNOWN', '', '', '')",
            (run_id, run.name, run.status, run.start, run.end, place, experiment),
        )
        tags = run.tags | {"mlflow.runName": run.name, DIGEST: run.digest, UID: self._uid}
        self._insert("tags", "key, value, run_uuid", _rows(tags, run_id))
        self._insert("params", "key, value, run_uuid", _rows(run.params, run_id))
        points = [(*point, False, run_id) for point in run.metrics]
        latest_by_key = {point.key: point for point in run.metrics}
        latest = [(*point, False, run_id) for point in latest_by_key.values()]
        self._insert("metrics", "key, value, timestamp, step, is_nan, run_uuid", points)
        self._insert("latest_metrics", "key, value, timestamp, step, is_nan, run_uuid", latest)

    def _insert(self, table: str, columns: str, rows: Sequence[tuple[object, ...]]) -> None:
        marks = ", ".join("?" for _ in columns.split(","))
        statement = f"INSERT OR REPLACE INTO {table} ({columns}) VALUES ({marks})"
        self._database.executemany(statement, rows)

    def _experiments(self, condition: str, *values: str) -> list[StoredExperiment]:
        rows = self._database.execute(
            "SELECT experiment_id, lifecycle_stage FROM experiments "
            f"WHERE workspace = 'default' AND {condition} ORDER BY experiment_id",
            values,
        ).fetchall()
        return [
            StoredExperiment(str(number), stage == "active", self._tags_of(number))
            for number, stage in rows
        ]

    def _tags_of(self, experiment: int) -> dict[str, str]:
        tags = self._database.execute(
            "SELECT key, value FROM experiment_tags WHERE experiment_id = ?", (experiment,)
        )
        return dict(tags.fetchall())

    def _own_runs(self, experiment: str, columns: str) -> list[Any]:
        own = f"experiment_id = ? AND lifecycle_stage = 'active' AND {_TAG(UID)} = ?"
        query = f"SELECT {columns} FROM runs WHERE {own}"
        return self._database.execute(query, (experiment, self._uid)).fetchall()


@contextmanager
def _unique(name: str) -> Iterator[None]:
    try:
        yield
    except sqlite3.IntegrityError:
        raise NameTakenError(f"an experiment is already named {name!r}") from None


def _rows(values: dict[str, str], owner: str) -> list[tuple[str, str, str]]:
    return [(key, value, owner) for key, value in values.items()]


def _now() -> int:
    return round(1000 * time.time())


def _place(files: dict[str, Path], folder: Path) -> None:
    """Hard links where the file system allows, so that logs do not fill the disk twice."""
    for name, source in files.items():
        folder.mkdir(parents=True, exist_ok=True)
        (folder / name).unlink(missing_ok=True)
        try:
            os.link(source, folder / name)
        except OSError:
            shutil.copyfile(source, folder / name)
