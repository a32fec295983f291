"""One run for each current record, in the SQLite store."""

import errno
import shutil
import sqlite3
import tempfile
from contextlib import closing
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from batchlab.basics.errors import BatchlabError
from batchlab.orchestrator.tracking.mirror.updates import Mirror
from batchlab.orchestrator.tracking.uris import sqlite_path, sqlite_uri
from tests.mlflow_store import client, task_runs
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record

pytestmark = pytest.mark.usefixtures("plain_report")

FIRST = record(1, status="time_limit")
RECORDS = [
    FIRST,
    record(1),  # the task run again
    record(1, key="edited"),  # another task in its place
    replace(FIRST, model="renamed"),  # the same id under a new label
    record(2, status="error", makespan=None, bound=None, gap=None, message="Broken.", trace=[]),
]


@settings(max_examples=15, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(st.lists(st.tuples(st.sampled_from(RECORDS), st.booleans()), min_size=1, max_size=6))
def test_any_history_mirrored_by_two_in_turn_leaves_one_run_for_each_record(uri, tmp_path, steps):
    folder = append(Path(tempfile.mkdtemp(dir=tmp_path)), [])
    mirrors = [Mirror(folder, uri, lambda **_: None) for _ in range(2)]
    for entry, which in steps:
        append(folder, [entry])
        mirrors[which].update()
        assert_mirrored(folder, uri)


def test_an_unchanged_store_is_recognised_without_comparing(folder, uri):
    def compared():
        return Mirror(folder, uri, lambda **_: None).update(final=True)

    append(folder, [record(1), record(2)])
    assert [compared(), compared()] == [True, False]
    client(uri).delete_run(task_runs(uri, folder.name)[0].info.run_id)
    assert [compared(), compared()] == [True, False]
    append(folder, [record(3)])
    assert [compared(), compared()] == [True, False]
    assert_mirrored(folder, uri)


@pytest.mark.usefixtures("either_backend")
def test_a_deleted_experiment_comes_back_with_the_users_own_runs(folder, uri):
    mirror(append(folder, [record(1)]), uri)
    store = client(uri)
    number = store.get_experiment_by_name(folder.name).experiment_id
    mine = store.create_run(number, run_name="mine").info.run_id
    mirror(append(folder, [record(1)]), uri)
    (run,) = (run for run in task_runs(uri, folder.name) if run.info.run_id != mine)
    store.delete_experiment(number)
    assert mirror(folder, uri) == 0
    assert {r.info.run_id for r in task_runs(uri, folder.name)} == {mine, run.info.run_id}
    store.delete_run(mine)
    assert_mirrored(folder, uri)


@pytest.mark.usefixtures("either_backend")
def test_a_folder_begun_again_takes_the_name_and_the_old_runs_keep_apart(folder, uri):
    mirror(append(folder, [record(1), record(2)]), uri)
    shutil.rmtree(folder)
    mirror(append(folder, [record(1)]), uri)
    assert_mirrored(folder, uri)
    (old,) = client(uri).search_experiments(filter_string=f"name LIKE '{folder.name} (%'")
    assert len(task_runs(uri, old.name)) == 2


@pytest.mark.usefixtures("either_backend")
def test_artifacts_follow_a_results_folder_that_was_moved(folder, uri, tmp_path):
    mirror(append(folder, [record(1)], files=True), uri)
    moved = folder.parent.rename(tmp_path / "my results? 100%41 #é")
    uri = sqlite_uri(moved / "mlflow.db")
    assert mirror(moved / folder.name, uri) == 0
    (run,) = task_runs(uri, folder.name)
    names = [file.path for file in client(uri).list_artifacts(run.info.run_id)]
    assert names == ["schedule.csv", "solver.log"]


def test_a_file_system_without_locks_is_mirrored_too(folder, uri, monkeypatch):
    def refuse(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    append(folder, [record(1)])
    with monkeypatch.context() as patch:
        patch.setattr("fcntl.flock", refuse)
        assert mirror(folder, uri) == 2
    assert_mirrored(folder, uri)


def test_a_store_from_another_version_or_a_broken_one_is_named_with_a_remedy(folder, uri):
    mirror(append(folder, [record(1)]), uri)
    with closing(sqlite3.connect(sqlite_path(uri))) as database, database:
        database.execute("UPDATE alembic_version SET version_num = '0123456789ab'")
    with pytest.raises(BatchlabError, match=r"another version of MLflow.*mlflow db upgrade"):
        mirror(folder, uri)
    sqlite_path(uri).write_text("not a database, but long enough to be taken for one" * 9)
    with pytest.raises(BatchlabError, match=r"no MLflow database.*move the file away"):
        mirror(folder, uri)
    sqlite_path(uri).unlink()
    assert mirror(folder, uri) == 2
