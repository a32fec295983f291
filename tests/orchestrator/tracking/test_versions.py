"""Stores that an earlier batchlab or another MLflow made."""

import json
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from batchlab.basics.errors import BatchlabError
from batchlab.orchestrator.tracking.backends.choice import open_backend
from batchlab.orchestrator.tracking.backends.client import ClientBackend
from batchlab.orchestrator.tracking.backends.sqlite import TESTED_SCHEMA, SqliteBackend, revision
from batchlab.orchestrator.tracking.backends.sqlite_file import prepare
from batchlab.orchestrator.tracking.uris import sqlite_path
from tests.mlflow_store import client, task_runs
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record

pytestmark = pytest.mark.usefixtures("plain_report")

RELEASED = Path(__file__).parents[2] / "fixtures/format1"
VIEW = "mlflow.sharedViewState.tasks"


def database_at(uri):
    return closing(sqlite3.connect(sqlite_path(uri), isolation_level=None))


def dump(path):
    with closing(sqlite3.connect(path)) as database:
        return list(database.iterdump())


def one_schema_back(uri):
    from alembic import command
    from mlflow.store.db.utils import _get_alembic_config

    command.downgrade(_get_alembic_config(uri), "-1")
    with database_at(uri) as database:
        return revision(database)


@pytest.fixture
def released(folder, uri):
    shutil.copytree(RELEASED / "results/stored", folder)
    if prepare(sqlite_path(uri)) != TESTED_SCHEMA:
        pytest.skip("the stored rows are those of MLflow 3.18")
    with database_at(uri) as database:
        database.executescript((RELEASED / "mlflow.sql").read_text(encoding="utf-8"))
    return client(uri)


@pytest.mark.usefixtures("either_backend")
def test_a_store_of_the_first_release_keeps_its_runs_and_gains_the_new_view(folder, uri, released):
    def content():
        return {run.info.run_id: run.data.to_dictionary() for run in task_runs(uri, "stored")}

    before = content()
    assert "nodes" not in released.get_experiment("1").tags[VIEW]
    mirror(folder, uri)
    assert len(before) == 6 and content() == before
    view = json.loads(json.loads(released.get_experiment("1").tags[VIEW])["state"])
    assert {"metrics.`nodes`", "metrics.`construction_time`"} <= set(view["selectedColumns"])
    summary = released.get_experiment("1").tags["mlflow.sharedViewState.summary"]
    assert "mean_value" in summary and "mean_deviation" in summary


def test_a_view_that_the_user_changed_is_kept(folder, uri, released):
    own = released.get_experiment("1").tags[VIEW].replace("gap", "batches")
    released.set_experiment_tag("1", VIEW, own)
    mirror(folder, uri)
    assert released.get_experiment("1").tags[VIEW] == own


def test_only_the_tested_schema_is_written_directly(folder, uri, monkeypatch):
    for tested, backend in (prepare(sqlite_path(uri)), SqliteBackend), ("another", ClientBackend):
        monkeypatch.setattr("batchlab.orchestrator.tracking.backends.choice.TESTED_SCHEMA", tested)
        assert type(open_backend(uri, "uid", folder.parent)) is backend


def test_a_store_of_an_older_mlflow_is_upgraded_whole_and_a_backup_kept(folder, uri):
    mirror(append(folder, [record(1)]), uri)
    (run,) = task_runs(uri, folder.name)
    client(uri).set_tag(run.info.run_id, "note", "mine")
    old = one_schema_back(uri)
    before = dump(sqlite_path(uri))
    mirror(append(folder, [record(2)]), uri)
    assert_mirrored(folder, uri)
    assert client(uri).get_run(run.info.run_id).data.tags["note"] == "mine"
    assert dump(folder.parent / f"mlflow.db.{old}.backup") == before


@pytest.mark.parametrize(
    ("method", "argument"),
    [("create_experiment", "theirs"), ("create_run", "0"), ("create_registered_model", "theirs")],
)
def test_an_older_store_with_work_of_others_is_left_to_its_owner(folder, uri, method, argument):
    mirror(append(folder, [record(1)]), uri)
    getattr(client(uri), method)(argument)
    one_schema_back(uri)
    before = dump(sqlite_path(uri))
    with pytest.raises(BatchlabError, match=f"mlflow db upgrade {uri}"):
        mirror(folder, uri)
    assert dump(sqlite_path(uri)) == before
