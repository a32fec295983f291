"""The CPUs and memory that this process may really use, which Ray does not work out."""

import math
import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from batchlab.basics.errors import InputError

from .slurm_grant import MEBIBYTE, granted_cpus, granted_memory

if TYPE_CHECKING:
    from ..spec.task import Task

_CGROUPS = Path("/sys/fs/cgroup")
OBJECT_STORE = 200 * MEBIBYTE  # tasks and records are small; Ray would take 30% of the memory
_HEAD_MEMORY = 500 * MEBIBYTE  # Ray's own services and the driver
LEAST_SHARE = 250 * 10**6  # Python with Pyomo, Numba and a solver, before any work
_TASKS_SHARE = 0.85  # the rest is for Ray, the driver and the system


@dataclass(frozen=True)
class Placement:
    """Where tasks run: on a private Ray on this machine, or on the cluster at `address`."""

    workers: int | None = None
    address: str | None = None

    def local_workers(self, threads: int) -> int:
        """By default, as many as there are CPUs for, and memory to start in."""
        by_cpus = usable_cpus() // threads
        by_memory = fair_share(usable_memory(), 1) // LEAST_SHARE
        return self.workers or max(1, min(by_cpus, by_memory))

    def local_memory(self, threads: int) -> int | None:
        """A task's default memory limit here. On a cluster each node has its own."""
        return None if self.address else fair_share(usable_memory(), self.local_workers(threads))

    def check_memory(self, task: "Task") -> None:
        """Refuse a local run whose tasks would all end as `memory_limit`."""
        share = self.local_memory(task.threads)
        if not share:
            return
        problem = small_share(share, task)
        if problem:
            raise InputError(f"Nothing was started: {problem} Lower --workers, or get more memory.")


def usable_cpus() -> int:
    """The least of affinity, cgroup quota and Slurm's allocation."""
    limits = [_cpus_by_affinity(), *_cgroup_v2_cpus(), *_cgroup_v1_cpus()]
    granted = granted_cpus()
    if granted:
        limits.append(granted)
    return max(1, min(limits))


def usable_memory() -> int:
    """In bytes: the least of the machine's, the cgroup's and Slurm's allocation."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    limits += _cgroup_memory()
    granted = granted_memory()
    if granted:
        limits.append(granted)
    return min(limits)


def fair_share(memory: float, workers: float) -> int:
    """The default memory limit of a task, where `workers` of them share `memory`."""
    return int(_TASKS_SHARE * memory / max(workers, 1))


def small_share(share: int, task: "Task") -> str | None:
    """A sentence, if the task's limit would be `share` and that is too little to start in."""
    if task.memory_limit or share >= LEAST_SHARE:
        return None
    return (
        f"each task would get {share / 1e6:.0f} MB of memory, and needs {LEAST_SHARE / 1e6:.0f} MB "
        "to start in, unless the spec sets a memory_limit."
    )


def memory_for_tasks(memory: int, is_head: bool) -> int:
    """What Ray leaves of a cluster node's `memory`."""
    return max(memory - OBJECT_STORE - (_HEAD_MEMORY if is_head else 0), memory // 2)


def memory_for_node(share: int, workers: int) -> int:
    """What a head needs to give so many workers that share."""
    return math.ceil(share * workers / _TASKS_SHARE) + OBJECT_STORE + _HEAD_MEMORY


@cache
def cpu_name() -> str:
    """The processor's model, for the record."""
    with suppress(OSError):
        listing = Path("/proc/cpuinfo").read_text(encoding="utf-8", errors="replace")
        match = re.search(r"^model name\s*: (.+)", listing, re.M)
        if match:
            return match[1].strip()
    return platform.processor() or platform.machine()


def _cpus_by_affinity() -> int:
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def _cgroup_v2_cpus() -> Iterator[int]:
    """The file holds a quota and a period. A quota of `max` is no limit."""
    for words in _cgroup_values("", "cpu.max"):
        if words[0].isdigit():
            yield int(words[0]) // int(words[1])


def _cgroup_v1_cpus() -> Iterator[int]:
    """A quota of -1 is no limit."""
    quotas = _cgroup_values("cpu", "cpu.cfs_quota_us")
    periods = _cgroup_values("cpu", "cpu.cfs_period_us")
    for quota, period in zip(quotas, periods, strict=False):
        if quota != ["-1"]:
            yield int(quota[0]) // int(period[0])


def _cgroup_memory() -> Iterator[int]:
    """The limits of version 2, and then those of version 1."""
    for controller, name in ("", "memory.max"), ("memory", "memory.limit_in_bytes"):
        for words in _cgroup_values(controller, name):
            if words[0].isdigit():
                yield int(words[0])


def _cgroup_values(controller: str, name: str) -> Iterator[list[str]]:
    """The words of a file in our cgroup and in those above it. Version 2 names no controller."""
    with suppress(OSError):
        for line in os.fsdecode(Path("/proc/self/cgroup").read_bytes()).splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                for group in own, *own.parents:
                    with suppress(OSError):
                        yield (_CGROUPS / controller / group / name).read_text("ascii").split()
