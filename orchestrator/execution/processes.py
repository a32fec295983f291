"""Find and end a process together with all that it started."""

import os
import shutil
import signal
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
        children: list[int] = []
        for thread in os.listdir(f"/proc/{pid}/task"):
            with suppress(OSError), open(f"/proc/{pid}/task/{thread}/children", "rb") as file:
                children += map(int, file.read().split())
        found = list(children)
        for child in children:
            found += descendants(child)
        return found
    except (OSError, psutil.Error):
        return []


def send_signal(pids: list[int], number: int = signal.SIGKILL) -> None:
    """To those that are still there. A negative id is that of a group."""
    for pid in pids:
        with suppress(ProcessLookupError, PermissionError):
            os.kill(pid, number)


class Lifeline:
    """A process group and a folder that go as soon as their owner is gone.

    A shell in the group waits on a pipe from this process. That works after a kill -9 too, and
    whatever the group's members are stuck in. The shell is no child of ours, because Ray kills
    the children of a worker that exits, and would leave their children running. Processes that
    left the group are known by their `TMPDIR`, if that lies in the folder.
    """

    _SCRIPT = """trap "" INT TERM HUP; exec 3<&0; (
        read _ <&3
        kill -9 $(grep -lsF "TMPDIR=$1/" /proc/[0-9]*/environ | cut -d/ -f3)
        rm -rf -- "$1"; kill -9 0
    ) &"""

    def __init__(self, folder: Path) -> None:
        starter = subprocess.Popen(
            ["/bin/sh", "-c", self._SCRIPT, "batchlab-lifeline", folder],
            stdin=subprocess.PIPE,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            process_group=0,
        )
        starter.wait()
        self.group = starter.pid
        self._pipe = starter.stdin
        self._folder = folder

    def cut(self) -> None:
        """End the group and remove the folder now."""
        send_signal([-self.group])
        shutil.rmtree(self._folder, ignore_errors=True)
        if self._pipe:
            self._pipe.close()
