"""Find, weigh and end a process together with all that it started."""

import os
import subprocess
from contextlib import suppress
from pathlib import Path

import psutil

_HAS_CHILDREN_FILES = os.path.exists(f"/proc/self/task/{os.getpid()}/children")


def descendants(pid: int) -> list[int]:
    """psutil reads every process of the machine for this; Linux can say it directly."""
    try:
        if not _HAS_CHILDREN_FILES:
            return [child.pid for child in psutil.Process(pid).children(recursive=True)]
        found = []
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError), open(f"/proc/{pid}/task/{thread}/children", "rb") as file:
                found += map(int, file.read().split())
        return found + [grandchild for child in found for grandchild in descendants(child)]
    except (OSError, psutil.Error):
        return []


def resident_memory(pids: list[int]) -> int:
    total = 0
    for pid in pids:
        with suppress(psutil.Error, OSError):
            total += psutil.Process(pid).memory_info().rss
    return total


class Lifeline:
    """Leads a process group, which it kills, and removes a folder, as soon as its owner is gone.

    It is a shell that waits on a pipe from this process. That also works after a kill -9, and
    whatever the members of the group are stuck in.
    """

    _SCRIPT = 'trap "" INT TERM HUP; read _; rm -rf -- "$1"; kill -9 0'

    def __init__(self, folder: Path) -> None:
        self._shell = subprocess.Popen(
            ["/bin/sh", "-c", self._SCRIPT, "batchlab-lifeline", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )

    @property
    def group(self) -> int:
        return self._shell.pid

    def cut(self) -> None:
        self._shell.communicate()
