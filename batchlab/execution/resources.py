"""The CPUs and memory that this process may really use, which Ray does not work out."""

import os
import platform
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from pathlib import Path

_CGROUPS = Path("/sys/fs/cgroup")
_MEBIBYTE = 2**20
_TASKS_SHARE = 0.85  # the rest is for Ray, the driver and the system


@dataclass(frozen=True)
class Placement:
    """Where tasks run: on a private Ray on this machine, or on the cluster at `address`."""

    workers: int | None = None
    address: str | None = None

    def local_workers(self, threads: int) -> int:
        return self.workers or max(1, usable_cpus() // threads)

    def local_memory(self, threads: int) -> int | None:
        """A task's default memory limit here. On a cluster each node has its own."""
        return None if self.address else fair_share(usable_memory(), self.local_workers(threads))


def usable_cpus() -> int:
    """The least of affinity, cgroup quota and Slurm's allocation."""
    has_affinity = hasattr(os, "sched_getaffinity")
    limits = [len(os.sched_getaffinity(0)) if has_affinity else os.cpu_count() or 1]
    for words in _cgroup_values("", "cpu.max"):
        limits += [int(words[0]) // int(words[1])] if words[0].isdigit() else []
    quotas, periods = (_cgroup_values("cpu", f"cpu.cfs_{x}_us") for x in ("quota", "period"))
    limits += [int(q[0]) // int(p[0]) for q, p in zip(quotas, periods, strict=False) if q != ["-1"]]
    limits += _from_environment("SLURM_CPUS_ON_NODE") + _from_environment("SLURM_CPUS_PER_TASK")
    return max(1, min(limits))


def usable_memory() -> int:
    """In bytes: the least of the machine's, the cgroup's and Slurm's allocation."""
    limits = [os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")]
    for controller, name in ("", "memory.max"), ("memory", "memory.limit_in_bytes"):
        limits += [int(w[0]) for w in _cgroup_values(controller, name) if w[0].isdigit()]
    limits += [size * _MEBIBYTE for size in _from_environment("SLURM_MEM_PER_NODE")]
    limits += [size * _MEBIBYTE * usable_cpus() for size in _from_environment("SLURM_MEM_PER_CPU")]
    return min(limits)


def fair_share(memory: float, workers: float) -> int:
    """The default memory limit of a task, where `workers` of them share `memory`."""
    return int(_TASKS_SHARE * memory / max(workers, 1))


@cache
def cpu_name() -> str:
    with suppress(OSError):
        if match := re.search(r"^model name\s*: (.+)", Path("/proc/cpuinfo").read_text(), re.M):
            return match[1].strip()
    return platform.processor() or platform.machine()


def _from_environment(name: str) -> list[int]:
    value = os.environ.get(name, "")
    return [int(value)] if value.isdigit() and int(value) else []


def _cgroup_values(controller: str, name: str) -> Iterator[list[str]]:
    """The words of a file in our cgroup and in those above it. Version 2 names no controller."""
    with suppress(OSError):
        for line in Path("/proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if controller in controllers.split(","):
                own = Path(path.lstrip("/"))
                for group in own, *own.parents:
                    with suppress(OSError):
                        yield (_CGROUPS / controller / group / name).read_text().split()
