"""What others keep in a SQLite store stays as it is."""

import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.tracking.mirror.updates import Mirror
from batchlab.orchestrator.tracking.uris import sqlite_path, sqlite_uri
from tests.mlflow_store import client, rows_of, task_runs
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record

pytestmark = pytest.mark.usefixtures("plain_report")


@pytest.fixture
def store(folder, uri):
    mirror(append(folder.parent / "earlier", []), uri)
    return client(uri)


def their_run(store, name, place, tags=None):
    experiment = store.create_experiment(name, Path(place).as_uri(), tags)
    run = store.create_run(experiment).info.run_id
    store.log_text(run, "weights", "model.txt")
    return experiment, run


def file_names(store, run):
    return [file.path for file in store.list_artifacts(run)]


def execute(uri, statement):
    with closing(sqlite3.connect(sqlite_path(uri))) as database, database:
        return database.execute(statement).fetchall()


@pytest.mark.usefixtures("either_backend")
@pytest.mark.parametrize("tags", [{}, {"batchlab.uid": "theirs"}], ids=["plain", "of batchlab"])
@pytest.mark.parametrize("number", [1, 2], ids=["a folder that we have too", "another"])
def test_artifacts_elsewhere_keep_their_addresses(folder, uri, store, tmp_path, tags, number):
    (folder.parent / "mlflow-artifacts/1").mkdir(parents=True, exist_ok=True)
    experiment, run = their_run(store, "theirs", tmp_path / f"srv/mlflow-artifacts/{number}", tags)
    before = rows_of(uri, experiment)
    mirror(append(folder, [record(1)], files=True), uri)
    assert rows_of(uri, experiment) == before
    assert file_names(store, run) == ["model.txt"]


def test_a_move_changes_no_address_of_theirs(folder, uri, store, tmp_path):
    experiment, _ = their_run(store, "theirs", folder.parent / "mlflow-artifacts/2")
    before = rows_of(uri, experiment)
    moved = append(folder, [record(1)]).parent.rename(tmp_path / "moved")
    mirror(moved / folder.name, sqlite_uri(moved / "mlflow.db"))
    assert rows_of(sqlite_uri(moved / "mlflow.db"), experiment) == before


def test_a_database_that_moves_alone_keeps_its_artifacts(folder, uri, tmp_path):
    mirror(append(folder, [record(1)], files=True), uri)
    moved = sqlite_uri(sqlite_path(uri).rename(tmp_path / "mlflow.db"))
    for number in 2, 3:
        mirror(append(folder, [record(number)], files=True), moved)
    files = [file_names(client(moved), run.info.run_id) for run in task_runs(moved, folder.name)]
    assert files == [["schedule.csv", "solver.log"]] * 3


@pytest.mark.usefixtures("either_backend")
@pytest.mark.parametrize("deleted", [False, True])
def test_experiments_of_our_names_are_not_taken_over(folder, uri, store, tmp_path, deleted):
    uid = open_experiment(append(folder, [record(1)])).uid[:8]
    names = folder.name, f"{folder.name} ({uid})"
    theirs = [their_run(store, name, tmp_path / "theirs")[0] for name in names]
    if deleted:
        store.delete_experiment(theirs[0])
    before = [rows_of(uri, experiment) for experiment in theirs]
    assert [mirror(folder, uri, trust_seal=False) for _ in range(2)] == [2, 0]
    assert_mirrored(folder, uri, f"{folder.name} ({uid}, 2)")
    assert [rows_of(uri, experiment) for experiment in theirs] == before


def test_mlflows_default_experiment_is_not_taken_over(folder, uri, store):
    before = rows_of(uri, "0")
    mirror(append(folder.parent / "Default", [record(1)]), uri)
    assert rows_of(uri, "0") == before


def test_an_experiment_that_the_user_tags_with_the_uid_is_used(folder, uri, store):
    uid = open_experiment(append(folder, [record(1)])).uid
    store.create_experiment("prepared", tags={"batchlab.uid": uid})
    mirror(folder, uri)
    assert_mirrored(folder, uri, "prepared")


@pytest.mark.parametrize("same_user", [False, True])
def test_only_the_same_user_renames_in_a_shared_store(folder, tmp_path, monkeypatch, same_user):
    """Containers give many people one host name and one path."""
    uri = sqlite_uri(tmp_path / "shared.db")
    mirror(append(folder, [record(1), record(2)]), uri)
    before = rows_of(uri, "1")
    shutil.rmtree(folder)
    if not same_user:
        monkeypatch.setattr("os.getuid", lambda: 4711)
    mirror(append(folder, [record(1)]), uri)
    assert (rows_of(uri, "1") != before) == same_user
    assert len(task_runs(uri, folder.name)) == (1 if same_user else 2)


def test_an_id_that_passes_to_another_experiment_during_a_run_gets_no_runs(folder, uri, tmp_path):
    follower = Mirror(append(folder, []), uri, lambda **_: None)
    follower.update()
    for table in "experiment_tags", "experiments":  # as `mlflow gc` does
        execute(uri, f"DELETE FROM {table} WHERE experiment_id = 1")
    experiment, _ = their_run(client(uri), "theirs", tmp_path / "theirs")
    assert experiment == "1"
    before = rows_of(uri, experiment)
    append(folder, [record(1)])
    follower.update()
    assert rows_of(uri, experiment) == before
    assert_mirrored(folder, uri)


def test_a_shared_files_own_version_number_is_kept(folder, uri, store):
    store.create_experiment("theirs")
    execute(uri, "PRAGMA user_version = 7")
    mirror(append(folder, [record(1)]), uri)
    assert execute(uri, "PRAGMA user_version") == [(7,)]
