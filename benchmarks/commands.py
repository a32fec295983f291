"""Run the real `batchlab` command, and measure it."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

import psutil

THIS_CHECKOUT = (sys.executable, "-P", "-m", "batchlab")


class Cost(NamedTuple):
    """Of one command."""

    seconds: float
    megabytes: float  # the peak of the largest process, which is the driver or a task
    own_cpu: float  # the seconds of the command's own process, without those that it started


def batchlab(*arguments: object, cwd: Path, command: Sequence[str] = THIS_CHECKOUT) -> Cost:
    """Raise `RuntimeError` with what the command said, if it fails."""
    words = [*command, *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(words, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert process.stderr
    said = process.stderr.read().decode()
    os.waitid(os.P_PID, process.pid, os.WEXITED | os.WNOWAIT)  # its times can still be read
    times = psutil.Process(process.pid).cpu_times()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(said)
    seconds = time.perf_counter() - start
    return Cost(seconds, usage.ru_maxrss * 1024 / 1e6, times.user + times.system)
