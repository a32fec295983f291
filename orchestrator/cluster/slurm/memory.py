"""The memory that a Slurm job asks for, and what each task gets of it."""

import os
from dataclasses import replace

from ...execution.resources import fair_share, memory_for_node, memory_for_tasks
from ...spec.task import Task
from .script import Allocation, parse_memory

DEFAULT_SHARE = 2 * 10**9


def with_memory(allocation: Allocation, task: Task) -> Allocation:
    """Ask for what such tasks need, unless the user has. Sites' defaults can be tiny."""
    if allocation.memory is not None or allocation.extra_memory:
        return allocation
    size = os.environ.get("SBATCH_MEM_PER_NODE")
    if size:
        return replace(allocation, memory=parse_memory(size))
    if allocation.cpus is None:
        return replace(allocation, memory=0)  # --exclusive brings no memory with it
    workers = max(1, allocation.cpus // task.threads)
    per_task = task.memory_limit or DEFAULT_SHARE
    return replace(allocation, memory=memory_for_node(per_task, workers))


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
