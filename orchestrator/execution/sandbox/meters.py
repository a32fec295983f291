"""What a task's processes use: memory, CPU, and time spent waiting for a CPU."""

import math
import os
import resource
import time
from contextlib import suppress

import psutil

from ..processes import descendants
from .messages import Usage

_PAGE = os.sysconf("SC_PAGE_SIZE")


def own_usage() -> Usage:
    """Of this process, since it began."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    cpu = time.process_time() + children.ru_utime + children.ru_stime
    return Usage(cpu, _wait("/proc/self/schedstat"))


def peak_memory() -> int:
    """Of this process. Linux's exact figure catches what falls between the samples."""
    _, _, after_label = _read("/proc/self/status").partition(b"VmHWM:")
    words = after_label.split(maxsplit=1)
    if words:
        return int(words[0]) * 1024
    return _resident(os.getpid())


def reset_peak_memory() -> None:
    """Let `peak_memory` start again from the present use."""
    with suppress(OSError), open("/proc/self/clear_refs", "wb", buffering=0) as file:
        file.write(b"5")


class Sampler:
    """Watches all processes below a keeper, for the length of one task."""

    def __init__(self, keeper: int, memory_limit: float) -> None:
        self.peak_memory = 0
        self.waits: dict[int, float] = {}  # by thread, since it began
        self._keeper = keeper
        self._limit = memory_limit
        self._weighed_at = -math.inf
        self._weighing_took = 0.0

    def sample(self) -> None:
        """Bring `peak_memory` and `waits` up to date."""
        pids = descendants(self._keeper)
        self._weigh(pids)
        for pid in pids:
            with suppress(OSError):
                for thread in os.listdir(f"/proc/{pid}/task"):
                    wait = _wait(f"/proc/{pid}/task/{thread}/schedstat")
                    if wait:
                        self.waits[int(thread)] = wait

    def _weigh(self, pids: list[int]) -> None:
        """Counting shared pages once is slow, so it gets a small share of the time."""
        sizes = [_resident(pid) for pid in pids]
        self.peak_memory = max([self.peak_memory, *sizes])
        with_repeats = sum(sizes)
        if len(pids) < 2 or with_repeats <= min(1.05 * self.peak_memory, self._limit):
            return
        pause = self._weighing_took * (5 if with_repeats > self._limit else 50)
        now = time.monotonic()
        if now <= self._weighed_at + pause:
            return
        began = time.thread_time()
        total = _without_repeats(self._keeper, pids)
        if total > self._limit:  # a share grows if others exit while they are read in turn
            total = min(total, _without_repeats(self._keeper, pids))
        self.peak_memory = max(self.peak_memory, total)
        self._weighed_at = now
        self._weighing_took = time.thread_time() - began


def _without_repeats(keeper: int, pids: list[int]) -> int:
    """Each process has its share of a shared page. The keeper's pages are its forks' too."""
    total = 0
    for pid in keeper, *pids:
        with suppress(psutil.Error, OSError):
            process = psutil.Process(pid)
            if pid == keeper or not _mirrors_its_parent(process):
                memory = process.memory_full_info()
                total += memory.pss if psutil.LINUX else memory.uss
    return total


def _mirrors_its_parent(process: psutil.Process) -> bool:
    """Between vfork and exec, a child shows all the memory of its parent."""
    return process.memory_info() == psutil.Process(process.ppid()).memory_info()


def _resident(pid: int) -> int:
    pages = _read(f"/proc/{pid}/statm").split()
    if pages:
        return int(pages[1]) * _PAGE
    with suppress(psutil.Error):
        return psutil.Process(pid).memory_info().rss
    return 0


def _wait(schedstat: str) -> float | None:
    """Linux counts the time for which a thread could have run, but had no CPU."""
    words = _read(schedstat).split()
    return int(words[1]) / 1e9 if words else None


def _read(path: str) -> bytes:
    with suppress(OSError), open(path, "rb", buffering=0) as file:
        return file.read(4096)
    return b""
