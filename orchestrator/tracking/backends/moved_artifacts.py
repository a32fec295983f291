"""Corrects the addresses of artifacts that have moved together with the SQLite file.

MLflow keeps absolute addresses, and its client has no way to change them.
"""

import os
import sqlite3
from pathlib import Path
from urllib.parse import unquote_to_bytes

from ..content.runs import UID


def follow_move(database: sqlite3.Connection, root: Path) -> None:
    """For batchlab's experiments only, and only for those whose folder is now in `root`."""
    places = database.execute(
        "SELECT experiment_id, artifact_location FROM experiments "
        "WHERE artifact_location LIKE 'file:///%' "
        "AND experiment_id IN (SELECT experiment_id FROM experiment_tags WHERE key = ?)",
        (UID,),
    )
    for experiment, old in places.fetchall():
        old_root, _, name = old.rpartition("/")
        new = f"{root.as_uri()}/{name}"
        if old != new and old_root.endswith(f"/{root.name}") and _exists(new):
            _readdress(database, experiment, old, new)


def _readdress(database: sqlite3.Connection, experiment: int, old: str, new: str) -> None:
    """A run whose files stayed behind keeps its address, and then so does the experiment."""
    runs = database.execute(
        "SELECT run_uuid, artifact_uri FROM runs "
        "WHERE experiment_id = ? AND instr(artifact_uri, ?) = 1",
        (experiment, f"{old}/"),
    ).fetchall()
    moved = []
    for run, old_address in runs:
        new_address = new + old_address.removeprefix(old)
        if _exists(new_address) or not _exists(old_address):
            moved.append((new_address, run))
    with database:
        database.executemany("UPDATE runs SET artifact_uri = ? WHERE run_uuid = ?", moved)
        if len(moved) == len(runs):
            database.execute(
                "UPDATE experiments SET artifact_location = ? WHERE experiment_id = ?",
                (new, experiment),
            )


def _exists(address: str) -> bool:
    return os.path.exists(unquote_to_bytes(address.removeprefix("file://")))
