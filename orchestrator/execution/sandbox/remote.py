"""The supervisor's side of one keeper and its present fork."""

import os
import select
import subprocess
import sys
import tempfile
from contextlib import suppress
from multiprocessing import Pipe
from multiprocessing.connection import Connection
from multiprocessing.reduction import send_handle
from pathlib import Path
from typing import Any

from batchlab.models.catalog import ModelChoice, SolverChoice
from batchlab.models.problem.features import Features
from batchlab.models.searches.missing import Kernels, MissingKernel

from ...spec.task import Task
from ..processes import Lifeline, descendants, send_signal
from ..ray_env import user_environment
from ..temp_folders import tasks_temp
from .log import Log
from .messages import Exited, Needs, Provide
from .watch import Watch

_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")
# Imports make many objects and little garbage, so only the forks collect it.
_KEEPER = (
    "import gc; gc.disable(); "
    "from batchlab.orchestrator.execution.sandbox.keeper import main; main()"
)
_SECONDS_TO_EXIT = 30.0  # giving back hundreds of gigabytes takes a while


class Remote:
    """The processes have a group and a scratch folder of their own."""

    def __init__(self, working_folder: str | None, threads: int, is_watched: bool) -> None:
        scratch = Path(tempfile.mkdtemp(prefix="batchlab-", dir=tasks_temp()))
        self._lifeline = Lifeline(scratch)
        self.log = Log(scratch / "log")
        temp = scratch / "tmp"
        temp.mkdir()
        self._channel: Connection | None = None
        self._warm: set[object] = set()
        self._provided: set[MissingKernel] = set()
        self._control, keepers_end = Pipe()
        overrides = dict.fromkeys(_ONE_THREAD, str(threads)) | {"TMPDIR": str(temp)}
        self.watch = Watch(scratch) if is_watched else None
        for_watch = [self.watch.keepers_end.fileno()] if self.watch else []
        with keepers_end:
            # -P keeps the working folder, where a file could hide a library, off the import path.
            command = [sys.executable, "-P", "-u", "-c", _KEEPER]
            self.keeper = subprocess.Popen(
                [*command, str(keepers_end.fileno()), temp, *map(str, for_watch)],
                pass_fds=[keepers_end.fileno(), *for_watch],
                stdin=subprocess.DEVNULL,
                stdout=self.log.file,
                stderr=self.log.file,
                env={"PYTHONHASHSEED": "0"} | user_environment() | overrides,
                cwd=working_folder if working_folder and os.path.isdir(working_folder) else None,
                process_group=self._lifeline.group,
            )
        if self.watch:
            self.watch.start(self.keeper.pid)

    def warm_up(self, model: ModelChoice, solver: SolverChoice | None, features: Features) -> None:
        """Have the keeper load what the model needs, without waiting for that."""
        solver_name = solver.name if solver else None
        key = model.name, model.label, solver_name, features
        if key in self._warm:
            return
        self._warm.add(key)
        self.end_fork()  # only a new fork inherits what the keeper loads now
        self._control.send(Needs(model, solver, features))

    def provide(self, kernels: Kernels, seconds: float) -> bool:
        """Wait until the keeper has them. One that has not within `seconds` is killed."""
        if self._provided.intersection(kernels):  # in vain, and the task must not restart for ever
            return False
        self.end_fork()
        with suppress(EOFError, OSError):
            self._control.send(Provide(kernels))
            if _is_ready(self._control, seconds) and self._control.recv():
                self._provided.update(kernels)
                return True
        self.kill()
        return False

    def begin(self, task: Task) -> None:
        """Hand the task to the waiting fork, or to a new one."""
        self.warm_up(task.model, task.solver, task.source.features)
        if self._channel and _is_ready(self._channel, 0):  # it has died while it waited
            self.end_fork()
        if self._channel:
            self._channel.send(task)
            return
        self._channel, forks_end = Pipe()
        with forks_end:
            self._control.send(task)
            send_handle(self._control, forks_end.fileno(), self.keeper.pid)

    def receive(self, seconds: float) -> tuple[float, Any] | None:
        """The fork's next message and its moment. Raises `EOFError` once the fork is gone."""
        assert self._channel
        if _is_ready(self._channel, seconds):
            return self._channel.recv()
        if _is_ready(self._control, 0) and not _is_ready(self._channel, 0):
            raise EOFError  # a process that it left behind may hold the channel open
        return None

    def kill_fork(self, pid: int | None) -> None:
        """On Linux the keeper ends what the fork started. No `pid` means the keeper is stuck."""
        if pid is None:
            self.kill()
        elif not _is_ready(self._control, 0):
            send_signal([pid] if sys.platform == "linux" else [pid, *descendants(pid)])

    def end_fork(self) -> Exited | None:
        """Wait until the fork is gone. A keeper that does not confirm this is killed."""
        if not self._channel:
            return None
        self._channel.close()
        self._channel = None
        with suppress(EOFError, OSError):
            if _is_ready(self._control, _SECONDS_TO_EXIT):
                return self._control.recv()
        self.kill()
        return None

    def kill(self) -> None:
        """End the keeper too."""
        if self.keeper.poll() is None:
            send_signal(descendants(self.keeper.pid))  # also those that left the group
        send_signal([-self._lifeline.group])
        self.keeper.wait()

    def close(self) -> None:
        """End all processes, and remove the folder."""
        self.kill()
        self._lifeline.cut()
        for end in self._control, self._channel, self.log.file, self.watch:
            if end:
                end.close()


def _is_ready(connection: Connection, seconds: float) -> bool:
    """`Connection.poll` takes ten times as long, which shows in the cost of a short task."""
    poller = select.poll()
    poller.register(connection.fileno(), select.POLLIN)
    return bool(poller.poll(1000 * seconds))
