"""What Slurm has granted on this node. Without cgroups, nothing else holds a job to it."""

import os
import re
import resource

MEBIBYTE = 2**20


def granted_cpus() -> int | None:
    """None outside a job."""
    counts = [_number("SLURM_CPUS_ON_NODE"), _number("SLURM_CPUS_PER_TASK"), _job_cpus_here()]
    return min(filter(None, counts), default=None)


def granted_memory() -> int | None:
    """In bytes. None outside a job, and where Slurm sets the job no limit."""
    per_node = _number("SLURM_MEM_PER_NODE") * MEBIBYTE
    for_cpus = _number("SLURM_MEM_PER_CPU") * MEBIBYTE * (granted_cpus() or 1)
    return min(filter(None, [per_node, for_cpus, _resident_limit()]), default=None)


def job_cpus() -> list[int]:
    """For each node of the job. Slurm writes 8, 8 and 4 as `8(x2),4`."""
    counts = []
    text = os.environ.get("SLURM_JOB_CPUS_PER_NODE", "")
    for cpus, repeats in re.findall(r"(\d+)(?:\(x(\d+)\))?", text):
        counts += [int(cpus)] * int(repeats or 1)
    return counts


def _job_cpus_here() -> int:
    """In a step, only this count leaves out the hardware threads that the job has waived."""
    counts = job_cpus()
    node = _number("SLURM_NODEID")  # counts the step's nodes, which may be fewer than the job's
    if node < len(counts) == _number("SLURM_NNODES"):
        return counts[node]
    return max(counts, default=0)


def _resident_limit() -> int:
    """Slurm sets it to a step's memory, also under --mem=0, of which no variable tells.

    The soft limit may be that of the login node.
    """
    _, hard = resource.getrlimit(resource.RLIMIT_RSS)
    is_on_node = "SLURMD_NODENAME" in os.environ
    return hard if is_on_node and hard != resource.RLIM_INFINITY else 0


def _number(variable: str) -> int:
    """0 if it is not set."""
    value = os.environ.get(variable, "")
    return int(value) if value.isdigit() else 0
