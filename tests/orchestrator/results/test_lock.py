"""The writer's lock, on a file system that answers `flock` with an error."""

import errno
import os
import signal
import subprocess
import sys

import pytest

from batchlab.basics.errors import InputError
from batchlab.orchestrator.cluster.submission import turn
from batchlab.orchestrator.results import lock

ELSEWHERE = """
import errno, fcntl, pathlib, socket, sys
def flock(*_):
    raise OSError(errno.ENOLCK, "")
fcntl.flock, socket.gethostname = flock, lambda: "elsewhere"
from batchlab.orchestrator.results import lock
lock.LEASE_SECONDS = 2.0
with lock.hold(pathlib.Path(sys.argv[1])):
    print(flush=True)
    sys.stdin.read()
"""


@pytest.fixture
def other(tmp_path, monkeypatch):
    """A writer on another host."""
    monkeypatch.setattr(lock, "LEASE_SECONDS", 2.0)
    pipes = dict.fromkeys(["stdin", "stdout", "stderr"], subprocess.PIPE)
    with subprocess.Popen([sys.executable, "-c", ELSEWHERE, tmp_path], **pipes) as process:
        assert process.stdout.readline()
        yield process
        process.kill()


def break_flock(monkeypatch, number):
    def flock(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr("fcntl.flock", flock)


@pytest.mark.parametrize("number", [errno.ENOLCK, errno.ENOSYS, errno.EOPNOTSUPP, errno.EINVAL])
def test_a_folder_can_be_written_again_and_again(tmp_path, monkeypatch, capsys, number):
    break_flock(monkeypatch, number)
    for _ in range(2):
        with turn(tmp_path), lock.hold(tmp_path):
            assert f"process {os.getpid()} on" in lock.holder(tmp_path)
        assert lock.holder(tmp_path) is None
    assert not capsys.readouterr().err


@pytest.mark.parametrize("has_flock", [False, True])
def test_a_live_writer_is_respected_and_a_killed_one_is_not(
    tmp_path, monkeypatch, other, has_flock
):
    if not has_flock:
        break_flock(monkeypatch, errno.ENOSYS)
    with pytest.raises(InputError, match=f"{other.pid} on elsewhere"), lock.hold(tmp_path):
        pass
    assert "elsewhere" in lock.holder(tmp_path)
    other.kill()
    with lock.hold(tmp_path):
        assert f"process {os.getpid()} on" in lock.holder(tmp_path)


def test_a_writer_that_was_taken_for_dead_stops_when_it_wakes(tmp_path, monkeypatch, other):
    break_flock(monkeypatch, errno.ENOLCK)
    other.send_signal(signal.SIGSTOP)
    with lock.hold(tmp_path):
        other.send_signal(signal.SIGCONT)
        assert other.wait(30) == -signal.SIGTERM
        assert b"lost its lock" in other.stderr.read()
        assert f"process {os.getpid()} on" in lock.holder(tmp_path)
