"""The process in which tasks are solved. It reports as it goes, since it may be killed any time."""

import gc
import signal
import sys
import time
import traceback
from multiprocessing.connection import Connection
from typing import Any

import psutil

from batchlab.models.errors import BatchlabError, SolverKilledError
from batchlab.models.methods import run_method, warm_up
from batchlab.models.progress import Progress
from batchlab.spec.task import Task

# Python seldom gives memory back, and what one task left must not count against the next.
_MOST_GROWTH = 100_000_000


def serve(connection: Connection) -> None:
    # Ray blocks SIGINT and shells may ignore it. A solver would inherit either, and not stop.
    signal.pthread_sigmask(signal.SIG_SETMASK, [])
    signal.signal(signal.SIGINT, signal.SIG_DFL)

    def send(facts: dict[str, Any]) -> None:
        connection.send((time.monotonic(), facts))

    process, warm, growth = psutil.Process(), set(), 0
    while True:
        try:
            task: Task = connection.recv()
        except EOFError:
            return
        before = process.memory_info().rss
        try:
            if (needs := (task.model.name, task.solver and task.solver.name)) not in warm:
                warm_up(task.model, task.solver)
                warm.add(needs)
                gc.freeze()  # or every collection would walk all the imported modules
                before = process.memory_info().rss
            _reset_peak_memory()
            send({"phase": "construction_time", "started": True})
            deadline = time.monotonic() + task.time_limit
            instance = task.source.load()
            send({"phase": None, "instance": instance})
            run_method(Progress(instance, deadline, send), task.model, task.solver, task.threads)
            ending: dict[str, Any] = {}
        except (Exception, SystemExit) as error:
            ending = _describe(error)
        growth += process.memory_info().rss - before
        sys.stdout.flush()
        send({**ending, "ended": True, "own_peak": _peak_memory(), "spent": growth > _MOST_GROWTH})
        before = process.memory_info().rss
        gc.collect()
        growth += process.memory_info().rss - before


def _describe(error: BaseException) -> dict[str, Any]:
    if isinstance(error, MemoryError):
        return {"out_of_memory": True}
    if isinstance(error, SolverKilledError):
        return {"crash": str(error)}
    if isinstance(error, BatchlabError):
        return {"error": str(error)}
    traceback.print_exception(error)  # into the task's log
    frames = traceback.extract_tb(error.__traceback__)
    custom = getattr(sys.modules.get("custom_model"), "__file__", None)
    place = ([frame for frame in frames if frame.filename == custom] or frames)[-1]
    return {"error": f"{type(error).__name__}: {error} ({place.filename}, line {place.lineno})"}


def _reset_peak_memory() -> None:
    try:
        with open("/proc/self/clear_refs", "w") as file:
            file.write("5")
    except OSError:
        pass


def _peak_memory() -> int:
    """Linux's exact figure, which catches what falls between the supervisor's samples."""
    try:
        with open("/proc/self/status") as file:
            return next((int(line.split()[1]) * 1024 for line in file if "VmHWM" in line), 0)
    except OSError:
        return 0


if __name__ == "__main__":
    serve(Connection(int(sys.argv[1])))
