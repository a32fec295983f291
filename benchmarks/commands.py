"""Run the real `batchlab` command, and measure it."""

import os
import subprocess
import sys
import time
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

THIS_CHECKOUT = (sys.executable, "-P", "-m", "batchlab")


class Cost(NamedTuple):
    """Of one command."""

    seconds: float
    megabytes: float  # the peak of the largest process, which is the driver or a task


def batchlab(*arguments: object, cwd: Path, command: Sequence[str] = THIS_CHECKOUT) -> Cost:
    """Raise `RuntimeError` with what the command said, if it fails."""
    words = [*command, *map(str, arguments)]
    start = time.perf_counter()
    process = subprocess.Popen(words, cwd=cwd, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    assert process.stderr
    said = process.stderr.read().decode()
    _, status, usage = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        raise RuntimeError(said)
    return Cost(time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6)
