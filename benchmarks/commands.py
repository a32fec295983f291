"""Run the real `batchlab` command, and measure it."""

import os
import subprocess
import sys
import time
from pathlib import Path
from typing import NamedTuple


class Cost(NamedTuple):
    seconds: float
    megabytes: float  # the peak of the largest process, which is the driver or a task


def batchlab(*arguments: object, cwd: Path) -> Cost:
    command = [sys.executable, "-P", "-m", "batchlab", *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(command, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert process.stderr
    said = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(said)
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
