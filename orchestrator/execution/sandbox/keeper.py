"""The warm process. It loads libraries, forks, and clears up after its forks."""

import ctypes
import gc
import io
import os
import shutil
import signal
import sys
import time
import traceback
from contextlib import suppress
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle

from batchlab.models.methods.running import warm_up

from ...spec.task import Task
from ..processes import descendants, send_signal
from .fork import Fork
from .messages import Exited

_PR_SET_CHILD_SUBREAPER = 36
_SECONDS_TO_TIDY = 0.2  # for the likes of multiprocessing's tracker, which frees shared memory


def main() -> None:
    """The arguments are the descriptor of the supervisor's connection, and the forks' folder."""
    with suppress(EOFError, ConnectionError):
        _keep(Connection(int(sys.argv[1])), sys.argv[2])


def _prepare_process() -> None:
    # Ray blocks SIGINT and shells may ignore it. A solver would inherit either, and not stop.
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    if sys.platform == "linux":  # orphans become ours, even those that left the session
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    for stream in sys.stdout, sys.stderr:
        assert isinstance(stream, io.TextIOWrapper)
        stream.reconfigure(encoding="utf-8", errors="backslashreplace")


def _keep(control: Connection, temp: str) -> None:
    """Warm up for each model that comes, and start a fork for each task and its channel."""
    _prepare_process()
    while True:
        needs, task = control.recv()
        if needs:
            with suppress(Exception):  # it fails again in the task, which reports it
                warm_up(*needs)
            gc.freeze()  # or every collection would walk, and so copy, all the imported modules
        if task:
            task.source.warm_up()
            fork = _fork(control, task)
            exited = _outlive(fork, temp)
            control.send(exited)


def _fork(control: Connection, task: Task) -> int:
    with Connection(recv_handle(control)) as channel:
        os.set_inheritable(channel.fileno(), False)
        pid = os.fork()
        if pid:
            return pid
        try:
            control.close()
            gc.enable()
            Fork(channel).serve(task)
        except EOFError:
            pass
        except BaseException:
            traceback.print_exc()
        finally:
            os._exit(0)


def _outlive(fork: int, temp: str) -> Exited:
    """Wait for the fork's end, then end all that it started, and empty its folder `temp`."""
    was_stopped = False
    orphans_cpu = 0.0
    while True:
        pid, status, usage = os.wait4(-1, os.WUNTRACED)
        if os.WIFSTOPPED(status):
            if pid == fork:  # its time is spoilt
                was_stopped = True
                os.kill(fork, signal.SIGKILL)
        elif pid == fork:
            break
        else:
            orphans_cpu += usage.ru_utime + usage.ru_stime
    orphans_cpu += _end_orphans()
    _empty_folder(temp)
    code = os.waitstatus_to_exitcode(status)
    return Exited(code, was_stopped, usage.ru_utime + usage.ru_stime, orphans_cpu)


def _empty_folder(folder: str) -> None:
    for entry in os.scandir(folder):
        with suppress(OSError):
            if entry.is_dir(follow_symlinks=False):
                shutil.rmtree(entry)
            else:
                os.unlink(entry)


def _end_orphans() -> float:
    """Return their seconds of CPU."""
    cpu = 0.0
    force_at = time.monotonic() + _SECONDS_TO_TIDY
    with suppress(ChildProcessError):  # none is left
        while True:
            pid, _, usage = os.wait4(-1, os.WNOHANG)
            if pid:
                cpu += usage.ru_utime + usage.ru_stime
                continue
            number = signal.SIGTERM if time.monotonic() < force_at else signal.SIGKILL
            send_signal(descendants(os.getpid()), number)
            time.sleep(0.002)
    return cpu
