"""Tells a process that works from one that is stuck, or kept from the CPU."""

import time
from contextlib import suppress

import psutil


class CpuUsage:
    """The CPU time that a process gets from now on, and the time for which it wants some."""

    def __init__(self, pid: int) -> None:
        self._process = psutil.Process(pid)
        self._before = 0.0
        self._wanted = 0.0
        self._looked_at = time.monotonic()
        self._before = self.seconds()

    def seconds(self) -> float:
        """The CPU time that it has got."""
        with suppress(psutil.Error):  # on macOS, once it has ended
            times = self._process.cpu_times()
            return times.user + times.system - self._before
        return 0.0

    def is_starved(self) -> bool:
        """Call this often: each call is one sample of whether the process wants a CPU."""
        last_look = self._looked_at
        self._looked_at = time.monotonic()
        if self._process.status() == psutil.STATUS_RUNNING:
            self._wanted += self._looked_at - last_look
        return self._wanted > 0.5 + 3 * self.seconds()
