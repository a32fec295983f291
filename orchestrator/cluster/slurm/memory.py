"""The memory that a Slurm job asks for, and what each task gets of it."""

import os
from dataclasses import replace

from ...execution.resources import fair_share, memory_for_node, memory_for_tasks
from ...spec.task import Task
from .script import Allocation, parse_memory

DEFAULT_SHARE = 2 * 10**9


def with_memory(allocation: Allocation, task: Task) -> Allocation:
    """Ask for what such tasks need, unless the user has. Sites' defaults can be tiny."""
    allocation = with_shells_memory(allocation)
    if allocation.names_memory:
        return allocation
    if allocation.cpus is None:
        return replace(allocation, memory=0)  # --exclusive brings no memory with it
    workers = max(1, allocation.cpus // task.threads)
    per_task = task.memory_limit or DEFAULT_SHARE
    return replace(allocation, memory=memory_for_node(per_task, workers))


def with_shells_memory(allocation: Allocation) -> Allocation:
    """The shell's default applies if no option names the memory."""
    if allocation.names_memory:
        return allocation
    per_node = os.environ.get("SBATCH_MEM_PER_NODE")
    if per_node:
        return replace(allocation, memory=parse_memory(per_node))
    per_cpu = os.environ.get("SBATCH_MEM_PER_CPU")
    if per_cpu:
        return replace(allocation, extra=[*allocation.extra, f"--mem-per-cpu={per_cpu}"])
    return allocation


def share(allocation: Allocation, task: Task) -> int | None:
    """A task's default limit on the first node, where it is least. None if only Slurm knows."""
    if not (allocation.memory and allocation.cpus):
        return None
    memory = memory_for_tasks(allocation.memory, is_head=True)
    return fair_share(memory, allocation.cpus // task.threads)


def largest_share(allocation: Allocation, task: Task) -> int | None:
    """The most that a task's default limit can be on any node. None if only Slurm knows."""
    if not allocation.memory:
        return None
    memory = memory_for_tasks(allocation.memory, is_head=allocation.nodes == 1)
    return fair_share(memory, (allocation.cpus or 0) // task.threads)
