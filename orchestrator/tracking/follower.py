"""Keeps MLflow current from another process, so that no store can slow or stop the solving."""

import json
import os
import select
import shlex
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import Any

from batchlab.basics.wording import say

from .seal import sealed_experiment
from .uris import OFFLINE, default_uri, redacted, results_folder

STALL_SECONDS = 60.0
_NOTICE_SECONDS = 10.0
_LOWEST_PRIORITY = 19
_ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1"}  # NumPy's others would only spin as it loads


class Follower:
    """Mirrors the journal in `folder` into the store at `uri`, from `start` until `finish`.

    A thorough follower compares every run, even where the store is marked as up to date.
    """

    def __init__(self, folder: Path, uri: str, thorough: bool = False) -> None:
        self.folder = folder
        self.uri = uri
        self._thorough = thorough
        self._process: subprocess.Popen[bytes] | None = None
        self._state: dict[str, Any] = {}

    @property
    def experiment_id(self) -> str | None:
        """MLflow's id of the experiment, once `finish` has reached the store."""
        return self._state.get("experiment")

    @property
    def written(self) -> int:
        return self._state.get("written", 0)

    def start(self) -> None:
        """Mirror records as they come, on the CPU time that the timed tasks leave over."""
        process = self._launch()
        if process:
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_PRIORITY)

    def finish(self, wait: bool) -> str | None:
        """Catch up if `wait`, also without a `start`, and end the process.

        Return None if MLflow is up to date, and else what to tell the user.
        """
        try:
            if wait:
                self._catch_up()
        finally:
            self._end()
        if self._state.get("done"):
            return None
        error = self._state.get("error")
        if error:
            problem = f"MLflow at {redacted(self.uri)} is not up to date: {error}"
        else:
            problem = "MLflow may lack the latest results"
        return f"{problem}. The journal has them all. To catch up: {self._sync_command()}"

    def _catch_up(self) -> None:
        if self._process:
            self._wait(self._process, unless_starved=True)
        elif not self._thorough:
            experiment = sealed_experiment(self.folder, self.uri)
            if experiment:
                self._state = {"done": True, "experiment": experiment}
        if self._has_ended():
            return
        # Only root may raise a priority, so a new process takes over from one that starves.
        process = self._launch()
        if process:
            self._wait(process, unless_starved=False)

    def _launch(self) -> subprocess.Popen[bytes] | None:
        self._end()
        command = [sys.executable, "-P", "-m", "batchlab.orchestrator.tracking.mirror"]
        self._state = {}
        try:
            self._process = subprocess.Popen(
                [*command, os.path.abspath(self.folder), str(os.getpid())],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=subprocess.DEVNULL,
                bufsize=0,
                env=os.environ | OFFLINE | _ONE_THREAD | {"MLFLOW_TRACKING_URI": self.uri},
                process_group=0,  # out of reach of the terminal's Ctrl-C
            )
        except OSError as error:
            self._state["error"] = f"its writer could not start ({error})"
        return self._process

    def _end(self) -> None:
        process = self._process
        if process:
            self._process = None
            with process:
                process.kill()

    def _has_ended(self) -> bool:
        return "done" in self._state or "error" in self._state

    def _wait(self, process: subprocess.Popen[bytes], unless_starved: bool) -> None:
        from .cpu_usage import CpuUsage  # a run with nothing to do needs none

        assert process.stdin and process.stdout
        with suppress(BrokenPipeError):
            process.stdin.write(b"thorough\n" if self._thorough else b"finish\n")
        noticed_at = time.monotonic()
        moved_at = noticed_at
        usage = CpuUsage(process.pid)
        cpu_seconds = 0
        unread = b""
        while not self._has_ended():
            if unless_starved and usage.is_starved():
                return
            readable, _, _ = select.select([process.stdout], [], [], 0.25)
            if readable:
                data = process.stdout.read(1 << 16)
                if not data:
                    self._state["error"] = f"its writer ended with code {process.wait()}"
                    return
                *lines, unread = (unread + data).split(b"\n")
                if lines:
                    self._state.update(json.loads(lines[-1]))
                moved_at = time.monotonic()
            else:
                earlier_cpu_seconds = cpu_seconds
                cpu_seconds = int(usage.seconds())
                # Work counts as progress: drawing a large report takes long, and reports nothing.
                if cpu_seconds != earlier_cpu_seconds:
                    moved_at = time.monotonic()
                elif time.monotonic() - moved_at > STALL_SECONDS:
                    self._state["error"] = f"no progress for {STALL_SECONDS:g} s"
            if time.monotonic() - noticed_at > _NOTICE_SECONDS:
                noticed_at = time.monotonic()
                self._say_waiting()

    def _say_waiting(self) -> None:
        runs_left = self._state.get("left")
        left = f" ({runs_left} runs to write)" if runs_left else ""
        say(f"Waiting for MLflow{left}. Ctrl-C loses no result.")

    def _sync_command(self) -> str:
        words = ["batchlab", "sync", str(self.folder)]
        if self.uri != default_uri(results_folder(self.folder)):
            words += ["--tracking-uri", redacted(self.uri)]
        return shlex.join(words)
