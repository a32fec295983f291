"""Strict limits: a warm process that solves one task at a time, and is killed when it overruns."""

import os
import signal
import subprocess
import sys
import tempfile
import time
from contextlib import suppress
from multiprocessing import Pipe
from pathlib import Path
from typing import Self

from batchlab.execution.attempt import Attempt
from batchlab.execution.processes import Lifeline, descendants, resident_memory
from batchlab.spec.task import Task

GRACE = 0.7  # seconds after the limit in which a solver may hand over its incumbent
_WARM_UP_LIMIT = 900.0  # the first use of a search compiles it
_SAMPLE_SECONDS = 0.02
_LOG_END_BYTES = 1_000_000
_ONE_THREAD = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "NUMBA_NUM_THREADS")


class Sandbox:
    """With `keep_on_interrupt`, Ctrl-C ends the task and keeps what it has found."""

    def __init__(self, working_folder: str | None = None, keep_on_interrupt: bool = False) -> None:
        self._working_folder, self._keep_on_interrupt = working_folder, keep_on_interrupt
        self._process: _Process | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def run(self, task: Task) -> tuple[Attempt, str]:
        """Return what the task found within its limits, and its log."""
        if self._process and self._process.child.poll() is not None:
            self.close()
        process = self._process = self._process or _Process(self._working_folder, task.threads)
        attempt = Attempt(task)
        try:
            process.connection.send(task)
            verdict = _watch(process, attempt)
        except (EOFError, OSError):
            verdict = {"crash": process.cause_of_death()}
        except KeyboardInterrupt:
            if not self._keep_on_interrupt or "schedule" not in attempt.facts:
                raise
            attempt.take(time.monotonic(), {"ended": True, "interrupted": True})
            verdict = {"interrupted": True}
        if verdict:
            process.kill()
            killed_at = time.monotonic()
            with suppress(EOFError, OSError):  # what it said just before
                while not attempt.ended and process.connection.poll():
                    attempt.take(*process.connection.recv())
            if not attempt.ended:
                attempt.take(killed_at, {**verdict, "ended": True})
        log = process.take_log()
        if verdict or attempt.facts["spent"] or descendants(process.child.pid):
            self.close()
        return attempt, log

    def close(self) -> None:
        if self._process:
            self._process.close()
            self._process = None


def _watch(process: "_Process", attempt: Attempt) -> dict[str, object] | None:
    """Collect reports until the task ends. If it must be killed instead, say why."""
    task, sent_at, sampled_at = attempt.task, time.monotonic(), 0.0
    while not attempt.ended:
        if process.connection.poll(_SAMPLE_SECONDS):
            attempt.take(*process.connection.recv())
        elif process.child.poll() is not None:
            raise EOFError  # a process that it left behind may hold the pipe open
        now = time.monotonic()
        if attempt.ended:
            break
        if attempt.started is None:
            if now > sent_at + _WARM_UP_LIMIT:
                return {"error": "The worker did not finish loading its libraries."}
        elif now > attempt.started + task.time_limit + GRACE:
            return {"out_of_time": True}
        elif now > max(sampled_at, attempt.started) + _SAMPLE_SECONDS / 2:
            pid, sampled_at = process.child.pid, now
            memory = resident_memory([pid, *descendants(pid)])
            attempt.peak_memory = max(attempt.peak_memory, memory)
            if task.memory_limit and memory > task.memory_limit:
                return {"out_of_memory": True}
    return None


class _Process:
    """The worker and its solvers, in a process group and a scratch folder of their own."""

    def __init__(self, working_folder: str | None, threads: int) -> None:
        scratch = Path(tempfile.mkdtemp(prefix="batchlab-"))
        self._lifeline = Lifeline(scratch)
        self._log = (scratch / "log").open("ab+", buffering=0)
        self.connection, theirs = Pipe()
        environment = os.environ | dict.fromkeys(_ONE_THREAD, str(threads))
        environment["TMPDIR"] = str(scratch)
        if home := environment.get("BATCHLAB_HOME"):
            environment["HOME"] = home  # Ray has a private one; solver licences are in this
        with theirs:
            # -P keeps the working folder, with a user's own models.py, off the import path.
            command = [sys.executable, "-P", "-u", "-m", "batchlab.execution.worker"]
            self.child = subprocess.Popen(
                [*command, str(theirs.fileno())],
                pass_fds=[theirs.fileno()],
                stdin=subprocess.DEVNULL,
                stdout=self._log,
                stderr=self._log,
                env=environment,
                cwd=working_folder if working_folder and os.path.isdir(working_folder) else None,
                process_group=self._lifeline.group,
            )

    def cause_of_death(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            code = self.child.wait(0.5)
            cause = f"signal: {signal.strsignal(-code)}" if code < 0 else f"exit code {code}"
            return f"The solving process died ({cause})."
        return "The solving process stopped answering."

    def take_log(self) -> str:
        """All of a short log, and both ends of a long one."""
        file = self._log.fileno()
        size = os.fstat(file).st_size
        if size <= 2 * _LOG_END_BYTES:
            data = os.pread(file, size, 0)
        else:
            ends = (os.pread(file, _LOG_END_BYTES, at) for at in (0, size - _LOG_END_BYTES))
            data = f"\n[{size - 2 * _LOG_END_BYTES} bytes left out]\n".encode().join(ends)
        if size:
            os.ftruncate(file, 0)
        return data.decode(errors="replace")

    def kill(self) -> None:
        if self.child.poll() is None:
            for pid in descendants(self.child.pid):  # also those that left the group
                with suppress(ProcessLookupError):
                    os.kill(pid, signal.SIGKILL)
        self._lifeline.kill_group()

    def close(self) -> None:
        self.kill()
        self.child.wait()
        self._lifeline.cut()
        self.connection.close()
        self._log.close()
