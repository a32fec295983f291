"""A real MLflow server, and the ways in which it fails."""

import time
from dataclasses import replace
from itertools import count

import pytest

from batchlab.orchestrator.results.experiment import open_experiment
from batchlab.orchestrator.tracking.backends.sqlite import TESTED_SCHEMA
from batchlab.orchestrator.tracking.backends.sqlite_file import prepare
from batchlab.orchestrator.tracking.follower import Follower
from batchlab.orchestrator.tracking.uris import sqlite_path
from tests.commands import batchlab
from tests.mlflow_store import active_runs, client
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record
from tests.orchestrator.tracking.servers import Proxy, Server

pytestmark = pytest.mark.usefixtures("plain_report")


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"))
    server.start()
    yield server
    server.kill()


@pytest.fixture
def proxy(server):
    with Proxy(server) as proxy:
        yield proxy
        proxy.shutdown()


def test_the_sqlite_writer_and_mlflows_client_store_the_same(folder, uri, server):
    odd = record(2, instance="é\udcff" * 200, status="error", message="x\0" * 9000, trace=[])
    trace = [(i / 1000, 2000 - i, i / 10) for i in range(600)]  # more than one request holds
    settings = {"params": '{"width": 3, "é+": [1]}', "solver_options": '{"cuts": "off"}'}
    records = [record(1, trace=trace, seed=4, **settings), replace(odd, seed=4, **settings)]
    append(folder, records, files=True)
    if prepare(sqlite_path(uri)) != TESTED_SCHEMA:
        pytest.skip("with this MLflow, batchlab writes through the client alone")

    def content(uri):
        mirror(folder, uri)
        store = client(uri)
        found = {}
        for run in active_runs(uri, folder.name):
            info = dict(run.info)
            number = run.info.run_id
            for own in ("run_id", "experiment_id", "artifact_uri"):
                del info[own]
            series = [
                list(map(dict, store.get_metric_history(number, k)))
                for k in sorted(run.data.metrics)
            ]
            files = [(file.path, file.file_size) for file in store.list_artifacts(number)]
            found[run.info.run_name] = info, run.data.to_dictionary(), series, files
        return found

    served = content(server.uri)
    assert len(served) == 3
    assert content(uri) == served


@pytest.mark.parametrize("lands", [False, True])
def test_a_cut_at_any_request_of_a_write_leaves_no_duplicate(folder, server, proxy, lands):
    """To the server, a writer that is killed looks the same."""
    mirror(append(folder, [record(1)]), server.uri)
    for step in ("runs/delete", "runs/create", "runs/log-batch", "solver.log", "runs/update"):

        def cut(path, forward, step=step):
            answer = forward() if lands or step not in path else None
            return None if step in path else answer

        proxy.meddle = cut
        with pytest.raises(Exception, match="RemoteDisconnected"):
            mirror(append(folder, [record(1)], files=True), proxy.uri)
        proxy.heal()
        mirror(folder, proxy.uri)
        assert_mirrored(folder, server.uri)


@pytest.mark.slow
def test_a_request_that_times_out_and_lands_after_the_next_sync_is_cleared(folder, server, proxy):
    held = []

    def hold(path, forward):
        if "runs/create" not in path:
            return forward()
        held.append(forward)
        return time.sleep(3)

    mirror(append(folder, []), server.uri)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(Exception, match="timed out"):
        patch.setenv("MLFLOW_HTTP_REQUEST_TIMEOUT", "2")
        proxy.meddle = hold
        mirror(append(folder, [record(1)]), proxy.uri)
    mirror(folder, server.uri)
    (late,) = held
    assert late()[0] == 200
    mirror(folder, server.uri)
    assert_mirrored(folder, server.uri)


def test_a_file_that_is_too_large_for_the_server_holds_nothing_up(folder, server, proxy):
    proxy.meddle = lambda path, forward: (413, b"") if "solver.log" in path else forward()
    mirror(append(folder, [record(1)], files=True), proxy.uri)
    (run,) = assert_mirrored(folder, server.uri)
    assert "missing.solver.log" in run.data.tags


@pytest.mark.slow
def test_past_1000_runs_only_the_new_are_written_and_then_none_is_read(folder, server, proxy):
    mirror(append(folder, [record(i, trace=[]) for i in range(1010)]), server.database)
    assert mirror(append(folder, [record(0), record(2000)]), proxy.uri) == 2 + 1  # a summary
    assert_mirrored(folder, server.database)
    proxy.paths.clear()
    assert mirror(folder, proxy.uri) == 0
    assert len(proxy.paths) == 3  # the experiment, its unfinished runs and its deleted ones


def test_two_folders_of_one_name_keep_their_own_runs(folder, tmp_path, server):
    other = append(tmp_path / "other" / folder.name, [record(1), record(2)])
    append(folder, [record(1)])
    assert [mirror(f, server.uri, trust_seal=False) for f in (folder, other) * 2] == [2, 3, 0, 0]
    assert_mirrored(folder, server.uri)
    assert_mirrored(other, server.uri, f"{folder.name} ({open_experiment(other).uid[:8]})")


def test_a_deleted_experiment_comes_back_without_its_outdated_runs(folder, server):
    for _ in range(2):
        mirror(append(folder, [record(1)]), server.uri)
    store = client(server.uri)
    store.delete_experiment(store.get_experiment_by_name(folder.name).experiment_id)
    mirror(folder, server.uri)
    assert_mirrored(folder, server.uri)


@pytest.mark.slow
def test_a_server_that_dies_midway_is_given_up_and_sync_catches_up(folder, server, proxy):
    batches = count(1)

    def die(path, forward):
        if "log-batch" in path and next(batches) == 5:
            server.kill()
        return forward()

    append(folder, [record(i) for i in range(12)], files=True)
    proxy.meddle = die
    follower = Follower(folder, proxy.uri.replace("//", "//ann:hunter2@"))
    follower.start()
    message = follower.finish(wait=True)
    server.start()
    assert f"batchlab sync {folder}" in message
    assert "hunter2" not in message and "\n" not in message
    batchlab("sync", folder, "--tracking-uri", server.uri, cwd=folder)
    assert_mirrored(folder, server.uri)
    assert not (folder / "mlruns").exists()


def test_ui_links_to_a_server_and_starts_none(folder, server):
    mirror(append(folder, [record(1)]), server.uri)
    done = batchlab("ui", "--results", folder.parent, MLFLOW_TRACKING_URI=server.uri)
    assert done.stdout.startswith(f"{folder.name}: {server.uri}/#/experiments/")
