"""A real MLflow server with accounts, on which nobody has a permission by default."""

import shutil
from urllib.parse import quote

import pytest

from batchlab.orchestrator.results.experiment import open_experiment
from tests.mlflow_store import client, rows_of
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record
from tests.orchestrator.tracking.servers import ServerWithAccounts

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("plain_report")]


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    pytest.importorskip("flask_wtf", reason="needs mlflow[auth]")
    server = ServerWithAccounts(tmp_path_factory.mktemp("accounts"))
    server.start()
    try:
        for name in "ann", "bob":
            server.add_user(name)
        yield server
    finally:
        server.kill()


@pytest.fixture
def log_in(server, monkeypatch):
    monkeypatch.setenv("MLFLOW_TRACKING_PASSWORD", server.PASSWORD)
    return lambda name: monkeypatch.setenv("MLFLOW_TRACKING_USERNAME", name)


def plain_experiment(folder, server):
    client(server.uri).create_experiment(folder.name)


def same_path(folder, server):
    mirror(append(folder, [record(7)]), server.uri)
    shutil.rmtree(folder)


def same_journal(folder, server):
    mirror(append(folder, [record(7)]), server.uri)


@pytest.mark.parametrize(
    ("make", "permission"),
    [
        (plain_experiment, None),
        (plain_experiment, "MANAGE"),
        (same_path, "MANAGE"),
        (same_journal, None),
        (same_journal, "MANAGE"),
    ],
)
def test_anothers_experiment_of_our_name_stays_whole(folder, server, log_in, make, permission):
    log_in("ann")
    make(folder, server)
    anns = client(server.uri).get_experiment_by_name(folder.name).experiment_id
    if permission:
        server.grant("bob", anns, permission)
    before = rows_of(server.database, anns)
    log_in("bob")
    mirror(append(folder, [record(1)], files=True), server.uri)
    assert mirror(folder, server.uri, trust_seal=False) == 0
    assert_mirrored(folder, server.uri, f"{folder.name} ({open_experiment(folder).uid[:8]})")
    assert rows_of(server.database, anns) == before


def test_a_copys_experiment_from_an_earlier_release_that_we_may_only_read(folder, server, log_in):
    uid = open_experiment(append(folder, [record(1)])).uid
    log_in("ann")
    anns = client(server.uri).create_experiment(folder.name, tags={"batchlab.uid": uid})
    server.grant("bob", anns, "READ")
    log_in("bob")
    assert [mirror(folder, server.uri, trust_seal=False) for _ in range(2)] == [2, 0]
    assert_mirrored(folder, server.uri, f"{folder.name} ({uid[:8]})")


def test_our_own_folder_begun_again_takes_the_name_however_we_log_in(folder, server, log_in):
    login = f"//ann:{quote(server.PASSWORD)}@"
    mirror(append(folder, [record(7)]), server.uri.replace("//", login))
    shutil.rmtree(folder)
    log_in("ann")
    mirror(append(folder, [record(1)]), server.uri)
    assert_mirrored(folder, server.uri)
