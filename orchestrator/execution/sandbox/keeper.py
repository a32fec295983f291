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
from functools import partial
from multiprocessing.connection import Connection
from multiprocessing.reduction import recv_handle
from pathlib import Path

from batchlab.models.methods.running import warm_up
from batchlab.models.searches.missing import Kernels, missed_by

from ...spec.task import Task
from ..processes import descendants, send_signal
from .compiling import provide
from .fork import Fork, Unloaded
from .messages import Exited, Needs, Provide
from .numba_cache import redirect_numba_cache
from .watch import submit_to_watch

_PR_SET_CHILD_SUBREAPER = 36
_SECONDS_TO_TIDY = 0.2  # for the likes of multiprocessing's tracker, which frees shared memory


def main() -> None:
    """Given the descriptor of the supervisor's connection, the forks' folder, and any watch's."""
    control, temp, *watch = sys.argv[1:]
    with suppress(EOFError, ConnectionError):
        if watch:
            submit_to_watch(int(watch[0]))
        _keep(Connection(int(control)), temp)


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
    """Warm up for each model that comes, provide kernels, and start a fork for each task."""
    _prepare_process()
    unloaded: Unloaded = {}
    while True:
        match control.recv():
            case Needs(model, solver, features):
                with suppress(Exception):  # it fails again in the task, which reports it
                    missed = missed_by(partial(warm_up, model, solver, features))
                    unloaded[model.label, features] = missed
                gc.freeze()  # or every collection would walk, and so copy, all the imported modules
            case Provide(kernels):
                control.send(_try_to_provide(kernels, unloaded))
                gc.freeze()
            case task:
                task.source.warm_up()
                fork = _fork(control, task, unloaded, Path(temp).parent)
                exited = _outlive(fork, temp)
                control.send(exited)


def _try_to_provide(kernels: Kernels, unloaded: Unloaded) -> bool:
    try:
        provide(kernels)
    except Exception:
        traceback.print_exc()  # into the task's log
        return False
    for key, missed in unloaded.items():
        unloaded[key] = [kernel for kernel in missed if kernel not in kernels]
    return True


def _fork(control: Connection, task: Task, unloaded: Unloaded, scratch: Path) -> int:
    with Connection(recv_handle(control)) as channel:
        os.set_inheritable(channel.fileno(), False)
        pid = os.fork()
        if pid:
            return pid
        try:
            control.close()
            gc.enable()
            redirect_numba_cache(task, scratch)
            Fork(channel, unloaded).serve(task)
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
