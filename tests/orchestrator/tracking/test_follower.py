"""The follower's process, under faults."""

import os
import shutil
import socket
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import psutil
import pytest

from batchlab.orchestrator.tracking.backends.sqlite_file import prepare
from batchlab.orchestrator.tracking.follower import Follower
from batchlab.orchestrator.tracking.uris import sqlite_path, sqlite_uri
from tests.commands import BATCHLAB, batchlab, user_environment
from tests.mlflow_store import active_runs, client, task_runs
from tests.orchestrator.tracking.journals import append, assert_mirrored, mirror, record
from tests.orchestrator.tracking.servers import free_port
from tests.processes import wait_until


def writers(folder):
    processes = psutil.process_iter(["cmdline"])
    wanted = {"batchlab.orchestrator.tracking.mirror", str(folder)}
    return [p for p in processes if wanted <= set(p.info["cmdline"] or ())]


def stored_runs(uri):
    if not sqlite_path(uri).exists():
        return 0
    with closing(sqlite3.connect(sqlite_path(uri), timeout=60)) as database:
        return database.execute("SELECT count(*) FROM runs").fetchone()[0]


@pytest.fixture
def follow(folder, monkeypatch):
    followers = []

    def follow(uri, yielding=False):
        if not yielding:  # beside other tests it would get next to no CPU
            monkeypatch.setattr(
                "batchlab.orchestrator.tracking.follower._LOWEST_PRIORITY", os.nice(0)
            )
        followers.append(Follower(folder, uri))
        followers[-1].start()
        return followers[-1]

    yield follow
    for follower in followers:
        follower.finish(wait=False)


def test_runs_appear_meanwhile_and_the_report_at_the_end(
    folder, uri, follow, monkeypatch, tmp_path
):
    (tmp_path / "models.py").write_text("raise SystemExit('the user has a models.py')")
    monkeypatch.chdir(tmp_path)
    append(folder, [record(1)])
    follower = follow(uri)
    wait_until(lambda: stored_runs(uri) == 1)
    append(folder, [record(1), record(2)])
    wait_until(lambda: stored_runs(uri) == 3)
    assert_mirrored(folder, uri)
    assert follower.finish(wait=True) is None
    assert follower.finish(wait=False) is None
    assert not writers(folder)
    assert sorted(os.listdir()) == ["models.py", "results"]
    summary = active_runs(uri, folder.name)[0]
    report = client(uri).download_artifacts(summary.info.run_id, "report.html", str(tmp_path))
    assert f"<h1>{folder.name}</h1>" in (tmp_path / report).read_text()


@pytest.mark.slow
def test_a_writer_yields_to_the_tasks_and_is_replaced_if_it_starves_at_the_end(folder, uri, follow):
    append(folder, [record(1)])
    prepare(sqlite_path(uri))
    follower = follow(uri, yielding=True)
    (writer,) = wait_until(lambda: writers(folder))
    assert writer.nice() == 19
    wait_until(lambda: stored_runs(uri))
    if not hasattr(writer, "cpu_affinity"):
        pytest.skip("needs to keep two processes to one CPU")
    with subprocess.Popen([sys.executable, "-c", "while True: pass"]) as busy:
        try:
            for process in writer, psutil.Process(busy.pid):
                process.cpu_affinity(writer.cpu_affinity()[:1])
            assert follower.finish(wait=True) is None
        finally:
            busy.kill()
    assert follower.written == 1  # the summary: the first writer would count the task's run too
    assert len(active_runs(uri, folder.name)) == 2


def test_the_summary_is_written_as_soon_as_the_plan_is_done(folder, uri, follow):
    fixture = Path(__file__).parents[2] / "fixtures/format1/results/stored"
    *lines, last = (fixture / "journal.jsonl").read_bytes().splitlines(keepends=True)
    shutil.copytree(fixture, folder)
    (folder / "journal.jsonl").write_bytes(b"".join(lines))
    follow(uri)
    wait_until(lambda: stored_runs(uri) == 5)
    with (folder / "journal.jsonl").open("ab") as journal:
        journal.write(last)
    wait_until(lambda: stored_runs(uri) == 6 + 3)


@pytest.mark.usefixtures("plain_report")
def test_a_store_that_is_up_to_date_needs_no_process(folder, uri, monkeypatch, tmp_path):
    def problem(folder=folder, uri=uri):
        return Follower(folder, uri).finish(wait=True)

    mirror(append(folder, [record(1)]), uri)
    monkeypatch.setattr(sys, "executable", str(tmp_path / "no-python"))
    assert problem() is None
    client(uri).delete_run(task_runs(uri, folder.name)[0].info.run_id)
    assert "could not start" in problem()
    mirror(folder, uri)
    copy = shutil.copytree(folder.parent, tmp_path / "copy")
    assert "could not start" in problem(copy / folder.name, sqlite_uri(copy / "mlflow.db"))
    assert problem() is None
    append(folder, [record(2)])
    assert "could not start" in problem()


def test_the_writer_dies_with_a_killed_driver_and_hides_the_password(folder):
    code = (
        "import os, pathlib, sys; from batchlab.orchestrator.tracking.follower import Follower\n"
        "f = Follower(pathlib.Path(sys.argv[1]), os.environ['URI']); f.start(); input()"
    )
    uri = f"http://ann:hunter2@127.0.0.1:{free_port()}"
    command = [sys.executable, "-c", code, append(folder, [record(1)])]
    with subprocess.Popen(command, stdin=subprocess.PIPE, env=user_environment(URI=uri)) as driver:
        (writer,) = wait_until(lambda: writers(folder))
        assert "hunter2" not in " ".join(writer.cmdline())
        assert os.getpgid(writer.pid) != os.getpgid(driver.pid)
        driver.kill()
    wait_until(lambda: not writers(folder), seconds=20)


@pytest.mark.usefixtures("plain_report")
def test_a_writer_killed_inside_a_transaction_leaves_whole_runs(folder, uri, follow):
    append(folder, [record(0)])
    follower = follow(uri)
    (writer,) = wait_until(lambda: writers(folder))
    wait_until(lambda: stored_runs(uri))
    with closing(sqlite3.connect(sqlite_path(uri))) as reader:  # keeps the writer from committing
        reader.executescript("BEGIN; SELECT count(*) FROM runs")
        append(folder, [record(i) for i in range(1, 300)], files=True)
        wait_until((folder.parent / "mlflow.db-journal").exists)
        writer.kill()
        assert "batchlab sync" in follower.finish(wait=True)
    assert len(task_runs(uri, folder.name)) == 1
    assert mirror(folder, uri) == 299 + 1  # a summary
    assert_mirrored(folder, uri)


def test_a_server_that_never_answers_is_given_up_with_notice(folder, follow, monkeypatch, capsys):
    monkeypatch.setattr("batchlab.orchestrator.tracking.follower.STALL_SECONDS", 1)
    monkeypatch.setattr("batchlab.orchestrator.tracking.follower._NOTICE_SECONDS", 0.1)
    append(folder, [record(1)])
    with socket.create_server(("127.0.0.1", 0)) as silent:
        uri = f"http://127.0.0.1:{silent.getsockname()[1]}"
        message = follow(uri).finish(wait=True)
    assert "no progress" in message
    assert message.endswith(f"batchlab sync {folder} --tracking-uri {uri}")
    assert "Waiting for MLflow" in capsys.readouterr().err
    assert not writers(folder)


def test_an_interrupted_wait_ends_the_writer_and_says_how_to_catch_up(folder, uri, follow):
    def interrupt(*arguments):
        raise KeyboardInterrupt

    append(folder, [record(1)])
    follower = follow(uri)
    with pytest.MonkeyPatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr("select.select", interrupt)
        follower.finish(wait=True)
    assert follower.finish(wait=False).endswith(f"batchlab sync {folder}")
    assert not writers(folder)


def test_syncs_at_once_into_one_fresh_database_do_not_collide(folder, uri):
    other = append(folder.with_name("other"), [record(i) for i in range(30)])
    append(folder, [record(i) for i in range(30)], files=True)
    syncs = [subprocess.Popen([*BATCHLAB, "sync", f]) for f in (folder, folder, other)]
    assert [process.wait(120) for process in syncs] == [0, 0, 0]
    assert_mirrored(folder, uri)
    assert_mirrored(other, uri)
    assert stored_runs(uri) == 62


def test_sync_says_that_the_server_is_down_or_the_folder_wrong(folder):
    append(folder, [record(1)])
    down = f"http://127.0.0.1:{free_port()}"
    assert (
        "refuses connections" in batchlab("sync", folder, expect=1, MLFLOW_TRACKING_URI=down).stderr
    )
    assert f"Did you mean {folder}" in batchlab("sync", folder.parent, expect=2).stderr
